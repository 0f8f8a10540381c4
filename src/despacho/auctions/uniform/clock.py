"""The descending-clock auction with sincere bids: Torres Valderrama (2019), sections 1.2.1 and 2.3.3."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from despacho.strategy.clock import NOISE, Clock, Offer, draw_to_fill


@dataclass(frozen=True)
class Round:
    """Round 0 is the opening: those who leave in it never enter."""

    number: int
    price: float
    supply: float
    demand: float
    left: tuple[Offer, ...]


@dataclass(frozen=True)
class Closed:
    price: float
    stayed: tuple[Offer, ...]
    drawn: tuple[Offer, ...]  # back in, to fill the deficit
    rounds: tuple[Round, ...]


def hold(offers: Sequence[Offer], clock: Clock, lots: Mapping[str, int]) -> Closed:
    """If supply is still above demand after the last round, all who remain win at its price."""
    still_in, rounds = tuple(offers), []
    for number, price in enumerate(clock.prices):
        left = tuple(offer for offer in still_in if price < offer.price)
        still_in = tuple(offer for offer in still_in if price >= offer.price)
        supply, demand = sum((offer.quantity for offer in still_in), 0.0), clock.demand.at(price)
        rounds.append(Round(number, price, supply, demand, left))
        if number > 0 and supply <= demand + NOISE:
            if clock.closing == "fill":
                return Closed(clock.prices[number - 1], still_in, _fill(left, demand - supply, lots), tuple(rounds))
            break
    return Closed(rounds[-1].price, still_in, (), tuple(rounds))


def _fill(left: Sequence[Offer], deficit: float, lots: Mapping[str, int]) -> tuple[Offer, ...]:
    quantity = np.array([offer.quantity for offer in left], dtype=float)[:, None]
    lot = np.array([lots[offer.name] for offer in left], dtype=float)[:, None]
    drawn = draw_to_fill(np.ones(lot.shape, dtype=bool), quantity, lot, np.array([deficit]))
    return tuple(offer for offer, back in zip(left, drawn[:, 0], strict=True) if back)
