"""What is played, and everything in it that is left to chance."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.random import Generator
from pydantic import Field

from despacho.domain import Flags, Floats, Indices, Section
from despacho.strategy.clock import Clock, Offer
from despacho.strategy.learning.products import Valuation

Information = Literal["none", "quantity", "price"]
_BLOCK = 50  # episodes drawn at once


class CommonValue(Section):
    """Each episode, all prices move together by up to ± `spread`, and each agent sees that with a normal `error`."""

    spread: float = Field(default=0, ge=0, le=1e15)
    error: float = Field(default=0, ge=0, le=1e15)
    quantity_spread: float = Field(default=0, ge=0, lt=1)  # of sincere agents' plants, as a share of their quantity


@dataclass(frozen=True, eq=False)
class Game:
    """`offers` are in `bidding_order`. With `demand_range`, the curve is scaled so that a draw is its largest."""

    offers: tuple[Offer, ...]
    clock: Clock
    learners: frozenset[str]
    information: Information = "none"
    epsilon: float = 0.1
    episodes: int = 1000
    trials: int = 100  # auctions played at the end, with no exploring, on which the learners are judged
    demand_range: tuple[float, float] | None = None
    trials_draw_demand: bool = False
    common_value: CommonValue | None = None
    valuation: Valuation | None = None

    @cached_property
    def agents(self) -> tuple[str, ...]:
        return tuple(sorted({offer.agent for offer in self.offers}))

    @cached_property
    def owner(self) -> Indices:
        """The agent of each plant."""
        return np.array([self.agents.index(offer.agent) for offer in self.offers])

    @cached_property
    def learns(self) -> Flags:
        """By agent."""
        return np.array([agent in self.learners for agent in self.agents])


def bidding_order(offers: Sequence[Offer]) -> tuple[Offer, ...]:
    """By agent, most profitable first: a learner withdraws its plants from the end."""
    return tuple(sorted(offers, key=lambda offer: (offer.agent, offer.price, -offer.quantity, offer.name)))


@dataclass(frozen=True, eq=False)
class Draws:
    """One episode's chance. The last axis is the simulation."""

    explore: Floats  # [round, learner]: below 1 it explores, and the value picks its action
    demand_scale: Floats
    year: Indices  # of the spot market
    lot: Floats  # [plant]: for the fill rule
    bias: Floats  # [agent]: its estimate of its plants' prices, less the prices in the table
    size: Floats  # [plant]: a factor on its quantity


def episodes(game: Game, seed: int, simulations: Sequence[int]) -> Iterator[Draws]:
    """The draws of each episode, then of each trial. A simulation's do not depend on which others are run."""
    streams = [np.random.default_rng([seed, simulation]) for simulation in simulations]
    for count, draws_demand in ((game.episodes, True), (game.trials, game.trials_draw_demand)):
        for start in range(0, count, _BLOCK):
            yield from map(Draws, *(part[: count - start] for part in _block(game, streams, draws_demand)))


def _block(game: Game, streams: Sequence[Generator], draws_demand: bool) -> tuple[np.ndarray, ...]:
    """The fields of `Draws`, with the episode as the first axis."""

    def draw(method: Callable[..., np.ndarray], shape: tuple[int, ...], *args: float, **options: object) -> np.ndarray:
        drawn = [method(stream, *args, size=(_BLOCK, *shape), **options) for stream in streams]
        return np.moveaxis(np.array(drawn), 0, -1)

    def same(value: float, shape: tuple[int, ...]) -> np.ndarray:
        return np.broadcast_to(value, (_BLOCK, *shape, len(streams)))

    agents, plants = (len(game.agents),), (len(game.offers),)
    explore = draw(Generator.random, (game.clock.rounds, len(game.learners)), dtype=np.float32)
    explore = np.multiply(explore, 1 / game.epsilon, order="C") if game.epsilon > 1e-9 else explore + 1
    scale, bias, size = same(1.0, ()), same(0.0, agents), same(1.0, plants)
    if game.demand_range and draws_demand:
        scale = draw(Generator.uniform, (), *game.demand_range) / game.clock.demand.largest
    if common := game.common_value:
        bias = draw(Generator.normal, agents, 0, common.error) + common.spread * draw(Generator.uniform, (1,), -1, 1)
        size = 1 + common.quantity_spread * draw(Generator.uniform, plants, -1, 1) * ~game.learns[game.owner, None]
    year = draw(Generator.integers, (), game.valuation.years) if game.valuation else same(0, ())
    lot = draw(Generator.random, plants) if game.clock.closing == "fill" else same(0.0, plants)
    return explore, scale, year, lot, bias, size
