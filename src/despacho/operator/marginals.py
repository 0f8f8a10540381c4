"""Marginal values in the binding dispatch, with its commitment fixed: reserve prices, nodal prices, binding limits."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from despacho.domain import NOISE_MW, PRODUCTS, BindingLimit, Floats, Indices, Product
from despacho.grid import Limit
from despacho.operator.model.formulation import Formulation
from despacho.operator.model.network import NetworkRows
from despacho.operator.rounding import published
from despacho.operator.schedule import Schedule


@dataclass(frozen=True, eq=False)
class Marginals:
    reserve: Mapping[Product, Floats]
    nodal: Floats
    network: Mapping[Limit, float]
    areas: Floats


def marginals(formulation: Formulation, network: NetworkRows, schedule: Schedule) -> Marginals:
    settings = formulation.market.scenario.settings
    duals = schedule.vertex.row_duals / settings.period_hours

    def of(rows: Indices) -> Floats:
        return np.where(rows >= 0, duals[rows], 0.0)

    on_network = duals[len(formulation.program.rows) :].tolist()
    nodal = of(formulation.balance_rows) + network.congestion(on_network)
    for (t, buses), dual in zip(formulation.islands, of(formulation.island_rows), strict=True):
        nodal[buses, t] += dual
    return Marginals(
        reserve=_reserve_prices(formulation, schedule),
        # One more MW of demand can always be rationed.
        nodal=published(np.minimum(nodal, settings.rules.rationing_cost)),
        network={limit: abs(dual) for limit, dual in zip(network.added, on_network, strict=False)},
        areas=np.abs(of(formulation.area_rows)),
    )


def _reserve_prices(formulation: Formulation, schedule: Schedule) -> dict[Product, Floats]:
    """The cost of the last MW accepted: the dual just below the requirement, where it is unique."""
    scenario, rows = formulation.market.scenario, formulation.requirement_rows
    prices = np.zeros(rows.shape)
    for index, t in np.argwhere(rows >= 0).tolist():
        step_mw = min(NOISE_MW / 2, scenario.reserve_requirement_mw[PRODUCTS[index]][t] / 2)
        prices[index, t] = schedule.relaxation.last_unit_cost(rows[index, t], step_mw)
    return dict(zip(PRODUCTS, published(np.maximum(prices, 0) / scenario.settings.period_hours), strict=True))


def binding_limits(
    formulation: Formulation, network: NetworkRows, values: Marginals, injections_mw: Floats, output_mw: Floats
) -> tuple[BindingLimit, ...]:
    scenario = formulation.market.scenario
    lines, interfaces = scenario.network.lines, scenario.network.interfaces
    reached = {x.limit: (x.mw, x.limit_mw) for x in network.loadings(injections_mw, 1.0, -NOISE_MW)}
    for position, (limit, limit_mw) in enumerate(network.added.items()):
        if values.network.get(limit, 0) > 1e-6:  # a second outage may bind on the same line
            reached[limit] = (network.flow_mw(position, limit, injections_mw), limit_mw)

    limits = []
    for limit, (mw, limit_mw) in reached.items():
        name = (interfaces if limit.kind == "interface" else lines)[limit.element].name
        outage = lines[limit.outage].name if limit.kind == "n-1" else ""
        figures = published(np.array([mw, limit_mw, values.network.get(limit, 0.0)])).tolist()
        limits.append(BindingLimit(limit.kind, name, outage, limit.t + 1, *figures))

    area_of = {bus.name: bus.area for bus in scenario.network.buses}
    for index, (area, minimum_mw) in enumerate(sorted(scenario.network.area_minimum_mw.items())):
        generation_mw = output_mw[[area_of[unit.bus] == area for unit in scenario.units]].sum(axis=0)
        for t in formulation.market.limits.columns:
            if minimum_mw[t] > 0 and generation_mw[t] < minimum_mw[t] + NOISE_MW:
                figures = published(np.array([generation_mw[t], minimum_mw[t], values.areas[index, t]])).tolist()
                limits.append(BindingLimit("area_minimum", area, "", t + 1, *figures))
    return tuple(sorted(limits, key=lambda x: (x.period, x.kind, x.name, x.outage)))
