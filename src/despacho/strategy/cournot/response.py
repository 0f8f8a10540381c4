"""One agent's best quantities, given what the others produce."""

import math
from collections.abc import Sequence
from typing import NamedTuple


class Range(NamedTuple):
    """What a plant can do today: nothing, or from `minimum` to `most`."""

    cost: float
    minimum: float
    most: float


def best_response(plants: Sequence[Range], price: float, slope: float, limit: float = math.inf) -> list[float]:
    """Maximise (price − slope × total) × total − costs, with total ≤ limit. `plants` are by rising cost.

    Plants are loaded cheapest first; where that leaves one below its minimum, both on and off are tried.
    """
    best, best_profit = [0.0] * len(plants), 0.0
    pending = [[(0.0, plant.most if plant.most >= plant.minimum else 0.0) for plant in plants]]
    while pending:
        bounds = pending.pop()
        quantities = _cheapest_first(plants, bounds, price, slope, limit)
        total = sum(quantities)
        profit = sum((price - slope * total - plant.cost) * q for plant, q in zip(plants, quantities, strict=True))
        if profit <= best_profit or total > limit + 1e-12 * total:
            continue
        below = next((i for i, q in enumerate(quantities) if 0 < q < plants[i].minimum * (1 - 1e-12)), None)
        if below is None:
            best, best_profit = quantities, profit
            continue
        # Of identical plants the first runs first, which spares trying every permutation of them.
        twin = plants[below]
        pending.append([(0.0, 0.0) if i >= below and plants[i] == twin else old for i, old in enumerate(bounds)])
        pending.append([*bounds[:below], (twin.minimum, twin.most), *bounds[below + 1 :]])
    return best


def _cheapest_first(
    plants: Sequence[Range], bounds: Sequence[tuple[float, float]], price: float, slope: float, limit: float
) -> list[float]:
    total = sum(low for low, _ in bounds)
    quantities = []
    for plant, (low, high) in zip(plants, bounds, strict=True):
        wanted = (price - plant.cost) / (2 * slope) if slope else math.inf if plant.cost <= price else 0.0
        room = min(wanted, limit) - total
        more = min(room, high - low) if room > 1e-12 * total else 0.0
        quantities.append(low + more)
        total += more
    return quantities
