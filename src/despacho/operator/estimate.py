"""A first guess at the commitment, by moving prices until units that commit themselves meet demand."""

import numpy as np

from despacho.domain import Floats
from despacho.operator.model.build import Market
from despacho.operator.self_commitment import SelfCommitment

ROUNDS = 70
AVERAGED = 30  # the last rounds, in which prices hover around where they settle


def estimate(market: Market, units: SelfCommitment, *, with_reserves: bool) -> Floats:
    """[unit, period]: the share of the last rounds in which each unit chose to run."""
    scenario, first = market.scenario, market.limits.columns.start
    traded = [exchange.mw * np.isnan(exchange.price) for exchange in scenario.exchanges]
    demand_mw = scenario.demand_mw - sum(traded if market.held_exchange_mw is None else market.held_exchange_mw)
    upward = [mw for product, mw in scenario.reserve_requirement_mw.items() if product != "secondary_down"]
    upward = upward if with_reserves else []
    needed_mw = np.array([demand_mw, sum(upward, np.zeros(scenario.periods))])[:, first:]

    rules = scenario.settings.rules
    lowest = np.array([[-rules.rationing_cost], [0.0]])
    highest = np.array([[rules.rationing_cost], [rules.missing_reserve_cost]])
    prices = np.array([_merit_prices(units, needed_mw[0]), np.zeros(needed_mw.shape[1])])
    prices = np.clip(prices, lowest, highest)
    size = np.abs(prices[0]).mean() or rules.rationing_cost / 1000
    step, direction = np.full(prices.shape, size / 50), np.zeros(prices.shape)
    times_on = np.zeros((len(market.limits.columns), len(scenario.units)))
    for rounds_left in reversed(range(ROUNDS)):
        on, *given_mw = units.at(*prices)
        if rounds_left < AVERAGED:
            times_on += on
        # Each price has a step of its own, which grows while it points one way and shrinks when it turns.
        before, direction = direction, np.sign(needed_mw - given_mw)
        step = np.clip(step * np.where(before == direction, 1.25, 0.6), size / 300, size / 4)
        moved = np.clip(prices + step * direction, lowest, highest)
        step, prices = np.where(moved == prices, size / 50, step), moved
    return np.pad(times_on.T / AVERAGED, ((0, 0), (first, 0)))


def _merit_prices(units: SelfCommitment, demand_mw: Floats) -> Floats:
    costs, capacity_mw = units.average_costs()
    order = costs.argsort(axis=1)
    supply_mw = np.take_along_axis(capacity_mw, order, axis=1).cumsum(axis=1)
    marginal = (supply_mw < np.minimum(demand_mw, supply_mw[:, -1])[:, None]).sum(axis=1)
    periods = np.arange(len(demand_mw))
    return costs[periods, order[periods, marginal]]
