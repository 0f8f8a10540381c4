"""How an auction's outcome compares with sincere bidding: Torres Valderrama (2019), equations 2-4, 2-5, 3-3 and 3-4."""

import numpy as np

from despacho.domain import Flags, Floats


def price_index(price: Floats, sincere_price: Floats) -> Floats:
    """O_pc: the closing price as a percentage of that of sincere bids."""
    return 100 * price / np.where(sincere_price > 0, sincere_price, np.nan)


def efficiency(won: Flags, prices: Floats) -> Floats:
    """E_a: the percentage of the n winners that are among the n cheapest plants. `won` is [..., plant, auction]."""
    winners = won.sum(axis=-2, keepdims=True)
    threshold = np.sort(prices)[np.maximum(winners - 1, 0)]
    cheaper, equal = prices[:, None] < threshold, prices[:, None] == threshold
    places_for_equals = winners[..., 0, :] - cheaper.sum(axis=-2)
    efficient = (won & cheaper).sum(axis=-2) + np.minimum((won & equal).sum(axis=-2), places_for_equals)
    return 100 * efficient / np.where(winners > 0, winners, np.nan)[..., 0, :]


def known_mean(values: Floats, axis: int | tuple[int, ...] = 0) -> Floats:
    """The mean of the values that are defined; NaN if none is."""
    count = np.isfinite(values).sum(axis=axis)
    return np.nansum(values, axis=axis) / np.where(count > 0, count, np.nan)
