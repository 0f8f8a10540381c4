"""Agents take turns until none would change its quantities; then the reservoirs carry over to the next day."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from despacho.domain import Floats
from despacho.strategy.cournot.response import Range, best_response

_SETTLED = 1e-10  # of the total quantity: a round that moves less changed nothing


@dataclass(frozen=True)
class Plant:
    """Quantities are energy per day. A plant with no limit on its energy has an infinite store."""

    name: str
    agent: str
    capacity: float
    cost: float
    minimum: float = 0.0
    stored: float = math.inf
    min_stored: float = 0.0
    max_stored: float = math.inf


@dataclass(frozen=True, eq=False)
class Market:
    """`plants` are by rising cost. With `demand` by day the dearest plant running sets the price; without, a line."""

    plants: tuple[Plant, ...]
    inflow: Floats  # [day, plant]
    demand: Floats | None = None
    intercept: float = 0.0
    slope: float = 0.0
    fringe: float = 0.0  # the share of demand served by others
    max_iterations: int = 1000

    @cached_property
    def holdings(self) -> dict[str, list[int]]:
        agents = sorted({plant.agent for plant in self.plants})
        return {agent: [i for i, plant in enumerate(self.plants) if plant.agent == agent] for agent in agents}

    @property
    def own_slope(self) -> float:
        """The fall in price per unit that the agents produce, with the fringe's share growing beside it."""
        return self.slope / (1 - self.fringe)


@dataclass(frozen=True)
class Day:
    price: float
    quantities: list[float]
    unserved: float
    converged: bool
    order: tuple[str, ...]
    steps: list[tuple[float, float]]  # after each round of turns: the price, and the quantity that moved
    stored: Sequence[float] = ()


def simulate(market: Market, seed: int, simulation: int) -> list[Day]:
    stream = np.random.default_rng([seed, simulation])
    agents = list(market.holdings)
    return _days(market, [[agents[i] for i in stream.permutation(len(agents))] for _ in market.inflow])


def competitive(market: Market) -> list[Day]:
    """The same days if every plant ran in order of cost, with no minimum."""
    return _days(market, [[] for _ in market.inflow])


def _days(market: Market, orders: Sequence[Sequence[str]]) -> list[Day]:
    stored, days = [plant.stored for plant in market.plants], []
    for index, order in enumerate(orders):
        water = [level + inflow for level, inflow in zip(stored, market.inflow[index].tolist(), strict=True)]
        ranges = [
            Range(plant.cost, plant.minimum, min(plant.capacity, max(level - plant.min_stored, 0.0)))
            for plant, level in zip(market.plants, water, strict=True)
        ]
        demand = math.inf if market.demand is None else float(market.demand[index]) * (1 - market.fringe)
        made, steps, converged = _turns(market, ranges, demand, order) if order else _merit(market, ranges, demand)
        stored = [min(level - q, plant.max_stored) for plant, level, q in zip(market.plants, water, made, strict=True)]
        unserved = 0.0 if market.demand is None else max(demand - sum(made), 0.0)
        days.append(Day(_price(market, made), made, unserved, converged, tuple(order), steps, stored))
    return days


_Turns = tuple[list[float], list[tuple[float, float]], bool]


def _turns(market: Market, ranges: Sequence[Range], demand: float, order: Sequence[str]) -> _Turns:
    made, steps = [0.0] * len(ranges), []
    price = ranges[-1].cost  # at which every plant is willing to run
    for _ in range(market.max_iterations):
        moved = 0.0
        for agent in order:
            own = market.holdings[agent]
            others = sum(made) - sum(made[i] for i in own)
            plants = [ranges[i] for i in own]
            if market.demand is None:
                answer = best_response(plants, market.intercept - market.own_slope * others, market.own_slope)
            else:  # the agent takes the price as given, and runs a plant that just breaks even
                answer = best_response(plants, price * (1 + 1e-9) + 1e-9, 0.0, _left(demand, others))
            for i, quantity in zip(own, answer, strict=True):
                moved += abs(quantity - made[i])
                made[i] = quantity
        price = _price(market, made)
        steps.append((price, moved))
        if moved <= _SETTLED * sum(made):
            return made, steps, True
    return made, steps, False


def _left(demand: float, others: float) -> float:
    """What the others leave of the demand. A rounding error must not start a plant and set the price."""
    return demand - others if demand - others > _SETTLED * demand else 0.0


def _merit(market: Market, ranges: Sequence[Range], demand: float) -> _Turns:
    free = [plant._replace(minimum=0.0) for plant in ranges]
    if market.demand is None:  # a monopolist facing half the slope produces what competition would
        return best_response(free, market.intercept, market.own_slope / 2), [], True
    return best_response(free, ranges[-1].cost + 1, 0.0, demand), [], True


def _price(market: Market, made: Sequence[float]) -> float:
    if market.demand is None:
        return market.intercept - market.own_slope * sum(made)
    running = [plant.cost for plant, quantity in zip(market.plants, made, strict=True) if quantity > 0]
    return max(running, default=market.plants[-1].cost)
