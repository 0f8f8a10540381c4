"""What a forward or a reliability option is worth to each bidder, for every outcome of the auction.

Torres Valderrama (2019), equations 3-1 to 3-4 and sections 3.2.2 and 4.2.2. Money is per hour of the spot year.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from despacho.domain import Flags, Floats, Indices
from despacho.strategy.clock import Offer
from despacho.strategy.spot.market import SpotMarket, SpotResults

Product = Literal["forward", "option"]
Margin = Literal["all_plants", "offered_plants"]  # of its own, whose spot margin is in a bidder's reward

EXACT_UP_TO = 8  # plants, in the whole auction or of one agent: every subset of them is cleared
RIVAL_LEVELS = 10


@dataclass(frozen=True, eq=False)
class Outcomes:
    """The sets of winners for which the spot market is cleared: `built` is [outcome, plant].

    With few plants they are all the sets. With more, each set of an agent's own plants meets ten levels of entry, at
    which the same share of every rival plant is built. An agent's outcome is `first + round(weight @ won)`.
    """

    built: Floats
    first: Indices  # [agent]
    count: Indices  # [agent]
    weight: Floats  # [agent, plant]
    owns: Flags  # [agent, plant]

    def of(self, won: Flags) -> Indices:
        """From [plant, auction] to [agent, auction]."""
        return self.first[:, None] + (self.weight @ won + 0.5 + 1e-9).astype(np.int64)


def outcomes(offers: Sequence[Offer], capacity_mw: Floats) -> Outcomes:
    owners = np.array([offer.agent for offer in offers])
    owns = owners == np.array(sorted({offer.agent for offer in offers}))[:, None]
    if len(offers) <= EXACT_UP_TO:
        built, bits = _subsets(len(offers)), np.tile(2.0 ** np.arange(len(offers)), (len(owns), 1))
        return Outcomes(built, np.zeros(len(owns), dtype=np.int64), np.full(len(owns), len(built)), bits, owns)
    blocks, weight = [], np.zeros(owns.shape)
    for agent, own in enumerate(owns):
        subsets = _subsets(own.sum())
        block = np.tile(np.linspace(0, 1, RIVAL_LEVELS)[:, None], (len(subsets), len(offers)))
        block[:, own] = subsets.repeat(RIVAL_LEVELS, axis=0)
        blocks.append(block)
        weight[agent, own] = RIVAL_LEVELS * 2.0 ** np.arange(own.sum())
        weight[agent, ~own] = (RIVAL_LEVELS - 1) * capacity_mw[~own] / (capacity_mw[~own].sum() or 1)
    count = np.array([len(block) for block in blocks])
    return Outcomes(np.concatenate(blocks), count.cumsum() - count, count, weight, owns)


def _subsets(plants: int) -> Floats:
    return (np.arange(2**plants)[:, None] >> np.arange(plants) & 1).astype(float)


@dataclass(frozen=True, eq=False)
class Valuation:
    """A product valued on the spot market."""

    outcomes: Outcomes
    margin: Floats  # [agent, outcome, year]: all but the auction's price × quantity, over that of winning nothing
    payoff: Floats  # [outcome, year]: what the seller hands back per MWh: the spot price, or its excess over the strike
    sincere_price: Floats  # [plant]
    hours: float

    @property
    def years(self) -> int:
        return self.payoff.shape[1]

    def reordered(self, plants: Sequence[int]) -> "Valuation":
        """The same, with the plants in another order."""
        old = self.outcomes
        sets = replace(old, built=old.built[:, plants], weight=old.weight[:, plants], owns=old.owns[:, plants])
        return replace(self, outcomes=sets, sincere_price=self.sincere_price[plants])

    def margins(self, won: Flags, year: Indices) -> Floats:
        """From [plant, auction] to [agent, auction]."""
        return self.margin[np.arange(len(self.margin))[:, None], self.outcomes.of(won), year]

    def buyers_cost(self, won: Flags, price: Floats, quantity: Floats) -> Floats:
        """O_G, by auction: the price paid less the expected payoff, over all the hours."""
        return (price - self.payoff.mean(axis=1)[self.outcomes.of(won)].mean(axis=0)) * quantity * self.hours


def value(
    offers: Sequence[Offer],
    sets: Outcomes,
    market: SpotMarket,
    spot: SpotResults,
    strike: float | None,
    counted: Margin,
) -> Valuation:
    """Value a forward, or an option if there is a strike price. `spot` holds the market cleared for `sets.built`."""
    handed_back = spot.price if strike is None else np.maximum(spot.price - strike, 0)
    payoff = (handed_back * market.hours).sum(axis=(2, 3)) / market.hours.sum()
    quantity = np.array([offer.quantity for offer in offers])
    margin = np.zeros((len(sets.owns), *payoff.shape))
    sincere_price = np.zeros(len(offers))
    for agent, own in enumerate(sets.owns):
        rows = slice(sets.first[agent], sets.first[agent] + sets.count[agent])
        built = sets.built[rows][:, own]
        in_fleet = market.fleet.owner == market.fleet.agents.index(offers[own.argmax()].agent)
        if counted == "offered_plants":
            in_fleet &= np.isin(market.fleet.names, [offer.name for offer in offers])
        earned = spot.margin_per_h[rows][:, :, in_fleet].sum(axis=2) - (built @ quantity[own])[:, None] * payoff[rows]
        # Taking the same sum from every outcome of a year changes no choice, and spares the learners its noise.
        margin[agent, rows] = earned - earned[~built.any(axis=1)].mean(axis=0)
        gain = [earned[wins == 1].mean() - earned[wins == 0].mean() for wins in built.T]
        sincere_price[own] = -np.array(gain) / quantity[own]
    return Valuation(sets, margin, payoff, sincere_price.round(6), float(market.hours.sum()))
