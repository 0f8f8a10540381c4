"""Supply meets demand in the system and in each island, with exchanges, rationing and surplus at each bus."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from despacho.domain import Floats, Scenario
from despacho.grid import Grid
from despacho.operator.model.plant import Plant
from despacho.operator.model.sheet import Quantity, Sheet, Terms, scaled


@dataclass
class Balance:
    """By [link or bus][period]. The last row of `rationing` and `surplus` is the price dispatch's one bus."""

    exchanges: list[list[Quantity]]  # not negative: the direction is the link's
    rationing: list[list[Quantity]]
    surplus: list[list[Quantity]]
    system: list[Any]  # the balance of each period
    islands: list[tuple[int, Any, Any]] = field(default_factory=list)  # period, buses, balance
    surplus_limits: list[Any] = field(default_factory=list)


def bus_demand_mw(scenario: Scenario) -> Floats:
    demand_mw = np.zeros((len(scenario.network.buses), scenario.periods))
    for demand in scenario.demands:
        demand_mw[scenario.network.bus_index[demand.bus]] += demand.mw
    return demand_mw


def add_balance(
    sheet: Sheet, scenario: Scenario, grid: Grid, plants: list[Plant], held_exchange_mw: Floats | None
) -> Balance:
    buses, bus_index = range(len(scenario.network.buses)), scenario.network.bus_index

    def table(rows: int) -> list[list[Quantity]]:
        return [[0.0] * scenario.periods for _ in range(rows)]

    links = _add_exchanges(sheet, scenario, plants[0].columns, held_exchange_mw)
    balance = Balance(links, table(len(buses) + 1), table(len(buses) + 1), [None] * scenario.periods)
    demand_mw = bus_demand_mw(scenario)
    most_mw = _most_supply_mw(scenario, plants)
    stiff = {bus_index[plant.unit.bus] for plant in plants if _may_need_surplus(plant)}
    penalty = scenario.settings.rules.rationing_cost * scenario.settings.period_hours
    for t in plants[0].columns:
        supply: list[Terms] = [[] for _ in buses]
        net: list[Terms] = [[(-1.0, mw)] for mw in demand_mw[:, t].tolist()]
        firm_mw, importing = demand_mw[:, t].copy(), set()
        for plant in plants:
            supply[bus_index[plant.unit.bus]] += plant.output(t)
        for exchange, traded in zip(scenario.exchanges, links, strict=True):
            bus = bus_index[exchange.bus]
            if exchange.mw[t] > 0:
                supply[bus].append((1.0, traded[t]))
                importing.add(bus)
            else:
                net[bus].append((-1.0, traded[t]))
                firm_mw[bus] += traded[t] if isinstance(traded[t], float) else 0.0

        for bus in buses:
            rationing = balance.rationing[bus][t] = sheet.variable("rationing", float(firm_mw[bus]))
            if bus in stiff or bus in importing:
                surplus = balance.surplus[bus][t] = sheet.variable("surplus", float(most_mw[bus, t]))
                if len(buses) > 1:  # else the balance implies it
                    at_most_supply = [(1.0, surplus), *scaled(-1, supply[bus])]
                    balance.surplus_limits.append(sheet.at_most("surplus_limit", at_most_supply))
            net[bus] += [*supply[bus], (1.0, rationing), (-1.0, balance.surplus[bus][t])]
        balance.rationing[-1][t] = sheet.variable("rationing", float(firm_mw.sum()))
        # Never fixed at zero, so that even a day on which nothing can run is a program with columns.
        balance.surplus[-1][t] = sheet.variable("surplus", float(most_mw[:, t].sum()) + 1)
        sheet.costs += [(penalty, row[t]) for row in balance.rationing + balance.surplus]

        one_bus = [(1.0, balance.rationing[-1][t]), (-1.0, balance.surplus[-1][t])]
        balance.system[t] = sheet.equal("balance", [term for terms in net for term in terms] + one_bus)
        for island in grid.topology(t).islands[1:]:  # the first follows from the system's balance
            row = sheet.equal("island_balance", [term for bus in island for term in net[bus]])
            balance.islands.append((t, island, row))
    return balance


def _add_exchanges(sheet: Sheet, scenario: Scenario, columns: range, held_mw: Floats | None) -> list[list[Quantity]]:
    """An exchange with a price is an offer or a bid in the day-ahead market, and is held after it."""
    links = []
    for row, exchange in enumerate(scenario.exchanges):
        traded: list[Quantity] = np.abs(exchange.mw if held_mw is None else held_mw[row]).astype(float).tolist()
        for t in columns:
            if not np.isnan(exchange.price[t]):
                if held_mw is None:
                    traded[t] = sheet.variable("exchange", traded[t])
                cost = exchange.price[t] * np.sign(exchange.mw[t]) * scenario.settings.period_hours
                sheet.costs.append((float(cost), traded[t]))
        links.append(traded)
    return links


def _most_supply_mw(scenario: Scenario, plants: list[Plant]) -> Floats:
    index, most_mw = scenario.network.bus_index, np.zeros((len(scenario.network.buses), scenario.periods))
    for plant in plants:
        most_mw[index[plant.unit.bus]] += plant.capacity_mw
    for exchange in scenario.exchanges:
        most_mw[index[exchange.bus]] += np.maximum(exchange.mw, 0)
    return most_mw


def _may_need_surplus(plant: Plant) -> bool:
    """Otherwise giving less is always cheaper than dumping."""
    return (
        plant.committed
        or plant.has_ramps
        or any(plant.reserve_down)
        or any(offer[0].price < 0 for offer in plant.offers)
        or any(isinstance(above, float) and above > 0 for above in plant.above)
    )
