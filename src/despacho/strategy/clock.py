"""The nouns of a firm-energy auction, and the draw of the `fill` rule, shared by the auction and its learners."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from despacho.domain import Flags, Floats

Closing = Literal["accept_deficit", "fill"]

NOISE = 1e-6
"""Sums that differ by less are equal: 0.1 + 0.2 covers a demand of 0.3 exactly."""


@dataclass(frozen=True)
class Offer:
    """A whole plant, and the lowest price at which it is worth committing."""

    name: str
    agent: str
    quantity: float
    price: float


@dataclass(frozen=True)
class DemandCurve:
    """Straight lines between (price, quantity) points, by rising price.

    Nothing is bought above the highest price, and no more than the largest quantity below the lowest.
    """

    points: tuple[tuple[float, float], ...]

    @classmethod
    def fixed(cls, quantity: float) -> "DemandCurve":
        return cls(((np.inf, quantity),))

    @property
    def largest(self) -> float:
        return self.points[0][1]

    def at(self, price: float) -> float:
        if price <= self.points[0][0]:
            return self.largest
        for (low, more), (high, less) in zip(self.points, self.points[1:], strict=False):
            if price <= high:
                return more + (less - more) * (price - low) / (high - low)
        return 0.0


@dataclass(frozen=True)
class Clock:
    """The rules of a descending-clock auction. `prices[0]` is the opening price; round r is held at `prices[r]`."""

    prices: tuple[float, ...]
    demand: DemandCurve
    closing: Closing = "accept_deficit"

    @property
    def rounds(self) -> int:
        return len(self.prices) - 1


def draw_to_fill(left: Flags, quantity: Floats, lot: Floats, deficit: Floats) -> Flags:
    """The fewest plants that cover the deficit, among those that `left`; all of them if they cannot cover it.

    Each pick is the lowest lot with which the fewest can still cover it. Arrays are [plant, auction].
    """
    drawn = np.zeros_like(left)
    auctions = np.arange(left.shape[1])
    while (short := (deficit > NOISE) & (left & ~drawn).any(axis=0)).any():
        size = np.where(left & ~drawn, quantity, 0.0)
        largest_first = -np.sort(-size, axis=0).cumsum(axis=0)
        all_but_one = np.where(largest_first < deficit - NOISE, largest_first, 0.0).max(axis=0)
        fits = (size + all_but_one >= deficit - NOISE) | (largest_first[-1] < deficit - NOISE)
        pick = np.where(left & ~drawn & fits, lot, np.inf).argmin(axis=0)
        drawn[pick, auctions] |= short
        deficit = deficit - size[pick, auctions] * short
    return drawn
