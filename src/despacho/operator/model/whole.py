"""The binding dispatch as one Pyomo model with every network row, for any solver: the benchmark's baseline."""

import math
from typing import Any

import numpy as np
from pyomo.core import Reals, Var

from despacho.domain import Scenario
from despacho.grid import Grid
from despacho.operator.limits import unit_limits
from despacho.operator.mitigation import mitigate
from despacho.operator.model.balance import bus_demand_mw
from despacho.operator.model.build import Built, Market, build
from despacho.operator.model.sheet import Terms, is_known
from despacho.operator.state import initial_state


def whole_model(scenario: Scenario) -> Any:
    """The day-ahead binding dispatch. Flows follow from bus angles, so each N-1 row has two terms."""
    market = Market(
        scenario, unit_limits(scenario, initial_state(scenario)), Grid(scenario.network), mitigate(scenario)[0]
    )
    built = build(market)
    for quantity in built.balance.rationing[-1] + built.balance.surplus[-1]:
        if not is_known(quantity):
            quantity.upper = 0
    model, network = built.sheet.model, scenario.network
    model.angle = Var(range(len(network.buses)), market.limits.columns, domain=Reals)
    model.flow = Var(range(len(network.lines)), market.limits.columns, domain=Reals)
    if network.lines:
        for t in market.limits.columns:
            _add_flows(market, built, t)
            _add_limits(market, built, t)
    return built.sheet.close()


def _add_flows(market: Market, built: Built, t: int) -> None:
    scenario, sheet, balance, topology = market.scenario, built.sheet, built.balance, market.grid.topology(t)
    model, index = sheet.model, scenario.network.bus_index
    net: list[Terms] = [
        [(-1.0, mw), (1.0, balance.rationing[bus][t]), (-1.0, balance.surplus[bus][t])]
        for bus, mw in enumerate(bus_demand_mw(scenario)[:, t].tolist())
    ]
    for plant in built.plants:
        net[index[plant.unit.bus]] += plant.output(t)
    for exchange, traded in zip(scenario.exchanges, balance.exchanges, strict=True):
        net[index[exchange.bus]].append((math.copysign(1, exchange.mw[t]), traded[t]))
    for line, (start, end) in enumerate(topology.ends.tolist()):
        flow, susceptance = (
            model.flow[line, t],
            bool(topology.in_service[line]) / scenario.network.lines[line].reactance,
        )
        sheet.equal(
            "dc_flow", [(-1.0, flow), (susceptance, model.angle[start, t]), (-susceptance, model.angle[end, t])]
        )
        net[start].append((-1.0, flow))
        net[end].append((1.0, flow))
    for terms in net:
        sheet.equal("bus_balance", terms)
    for island in topology.islands:
        model.angle[int(island[0]), t].bounds = (0, 0)


def _add_limits(market: Market, built: Built, t: int) -> None:
    sheet, grid, topology = built.sheet, market.grid, market.grid.topology(t)
    flows = [sheet.model.flow[line, t] for line in range(len(grid.limit_mw))]
    for flow, limit_mw in zip(flows, grid.limit_mw.tolist(), strict=True):
        flow.bounds = (-limit_mw, limit_mw)
    for interface, signs in zip(grid.network.interfaces, grid.interface_signs.toarray().tolist(), strict=True):
        if interface.limit_mw[t] < math.inf:
            sheet.at_most("interface", list(zip(signs, flows, strict=True)), float(interface.limit_mw[t]))
    if market.scenario.settings.rules.security == "n-1":
        factors, emergency_mw = topology.outage_factors, grid.emergency_mw
        moves = (np.abs(factors) > 1e-9) | (emergency_mw < grid.limit_mw)[:, None]
        for line, outage in np.argwhere(moves & np.isfinite(emergency_mw)[:, None]).tolist():
            after = [(1.0, flows[line]), (float(factors[line, outage]), flows[topology.contingencies[outage]])]
            sheet.between("n_minus_1", -float(emergency_mw[line]), after, float(emergency_mw[line]))
