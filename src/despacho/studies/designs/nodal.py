"""Uniform against nodal prices, on one and the same binding dispatch."""

import numpy as np

from despacho.domain import Floats, Run, Scenario, Stage
from despacho.studies.figures import Figures, received_by_units

_ENERGY = ("energy", "reconciliation_positive", "reconciliation_negative")


def uniform_and_nodal(run: Run) -> dict[str, tuple[Figures, Floats]]:
    """The day-ahead binding dispatch paid as the market pays it, and at each bus's marginal cost.

    With each comes the energy price by period. Rent is revenue for energy less its cost at offers.
    """
    stage = run.stages[0]
    scenario, binding, nodal = stage.scenario, stage.binding, stage.prices.nodal
    hours, bus = scenario.settings.period_hours, scenario.network.bus_index
    taken_mw, cost = _taken_mw(stage), _offer_cost(scenario, binding.mw)
    total_mw, paid = taken_mw.sum(axis=0), (nodal * taken_mw).sum(axis=0)

    def figures(retailers_pay: float, revenue: float, links_get: float) -> Figures:
        return {
            "price_to_demand": retailers_pay / (total_mw.sum() * hours) if total_mw.any() else np.nan,
            "retailers_pay_for_energy": retailers_pay,
            "generator_revenue": revenue,
            "inframarginal_rent": revenue - cost,
            "congestion_rent": round(retailers_pay - revenue - links_get, 2),
        }

    revenue, links_get = received_by_units(run, _ENERGY), (binding.exchange_mw * stage.prices.mpo).sum() * hours
    at_buses = figures(
        paid.sum() * hours,
        (nodal[[bus[unit.bus] for unit in scenario.units]] * binding.mw).sum() * hours,
        (nodal[[bus[link.bus] for link in scenario.exchanges]] * binding.exchange_mw).sum() * hours,
    )
    return {
        "uniform": (figures(revenue + links_get, revenue, links_get), stage.prices.mpo),
        "nodal": (at_buses, np.divide(paid, total_mw, out=nodal.mean(axis=0), where=total_mw > 0)),
    }


def _taken_mw(stage: Stage) -> Floats:
    """What each bus takes from the network: its demand, less rationing, plus any surplus."""
    bus, mw = stage.scenario.network.bus_index, np.zeros_like(stage.prices.nodal)
    for demand in stage.scenario.demands:
        mw[bus[demand.bus]] += demand.mw
    for shortfall in stage.binding.shortfalls:
        if sign := {"rationing": -1, "surplus": 1}.get(shortfall.kind):
            mw[bus[shortfall.where], shortfall.period - 1] += sign * shortfall.mw
    return mw


def _offer_cost(scenario: Scenario, mw: Floats) -> float:
    cost = 0.0
    for offers, outputs_mw in zip(scenario.offers, mw.tolist(), strict=True):
        for offer, output_mw in zip(offers, outputs_mw, strict=True):
            tops_mw = [min(step.up_to_mw, output_mw) for step in offer]
            cost += sum(step.price * (top - low) for step, low, top in zip(offer, [0, *tops_mw], tops_mw, strict=False))
    return cost * scenario.settings.period_hours
