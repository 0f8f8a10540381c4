"""The network in real time: islands, areas, and the line limits that instructions would break."""

from collections import defaultdict
from typing import Any

import numpy as np
from pyomo.core import is_constant, quicksum, value

from despacho.domain import SYSTEM, Flags, Floats, Stage
from despacho.grid import Grid, Limit, bus_factors, screen
from despacho.operator.balancing_units import Adjustments, UnitMoves

_MARGIN_MW = 1e-5


class NetworkMoves:
    """The change of injection at each bus. What cannot be covered stays at the bus where it arose."""

    def __init__(self, lp: Adjustments, units: UnitMoves, short_mw: Floats, open_periods: Flags) -> None:
        self.lp, self.units = lp, units
        self.grids = {stage: Grid(stage.scenario.network) for stage in set(units.stages)}
        self.uncovered: dict[tuple[int, int], Any] = {}  # MW, by bus and column
        self.change: dict[int, dict[int, Any]] = {}  # by column and bus
        self.held: set[Limit] = set()
        self.scheduled_mw = np.zeros(short_mw.shape)
        for t in np.flatnonzero(open_periods).tolist():
            self._schedule(t)
            self._period(t, short_mw[:, t])
            self._area_minimums(t)
        self.accepted_mw = self.scheduled_mw  # the last injections that broke no limit

    def _schedule(self, t: int) -> None:
        """Scheduled injections are read off the published flows."""
        stage = self.units.stages[t]
        ends = self.grids[stage].topology(t).ends
        np.add.at(self.scheduled_mw[:, t], ends[:, 0], stage.flows_mw[:, t])
        np.add.at(self.scheduled_mw[:, t], ends[:, 1], -stage.flows_mw[:, t])

    def _period(self, t: int, short_mw: Floats) -> None:
        stage = self.units.stages[t]
        bus_index = stage.scenario.network.bus_index
        terms: dict[int, list[Any]] = defaultdict(list)
        for unit, change in zip(stage.scenario.units, self.units.change, strict=True):
            terms[bus_index[unit.bus]].append(change[t])
        for bus in np.flatnonzero(short_mw).tolist():
            mw = float(short_mw[bus])
            self.uncovered[bus, t] = self.lp.amount(abs(mw), start=abs(mw))
            terms[bus].append((1 if mw > 0 else -1) * self.uncovered[bus, t] - mw)
        # Demand that the schedule rations is served before any unit is lowered; a surplus is used before any is raised.
        for shortfall in stage.binding.shortfalls:
            if shortfall.period == t + 1 and shortfall.kind in ("rationing", "surplus"):
                sign = 1 if shortfall.kind == "surplus" else -1
                terms[bus_index[shortfall.where]].append(sign * self.lp.amount(shortfall.mw))
        self.change[t] = {bus: quicksum(parts) for bus, parts in terms.items()}
        for island in self.grids[stage].topology(t).islands:
            self.lp.cancel(quicksum(self.change[t].get(bus, 0.0) for bus in island.tolist()))

    def _area_minimums(self, t: int) -> None:
        scenario = self.units.stages[t].scenario
        area_of = {bus.name: bus.area for bus in scenario.network.buses}
        for area, minimum_mw in scenario.network.area_minimum_mw.items():
            rows = [row for row, unit in enumerate(scenario.units) if area_of[unit.bus] == area]
            spare_mw = self.units.schedule.mw[rows, t].sum() - minimum_mw[t]
            self.lp.hold(-quicksum(self.units.change[row][t] for row in rows), spare_mw)

    def hold_broken_limits(self) -> bool:
        """Add a row for each line, N-1 or interface limit that the present values break; say whether there was one."""
        before = len(self.held)
        injections = self.scheduled_mw.copy()
        for t, changes in self.change.items():
            injections[list(changes), t] += [value(change) for change in changes.values()]
            stage = self.units.stages[t]
            grid, secure = self.grids[stage], stage.scenario.settings.rules.security == "n-1"
            broken = screen(grid, injections, range(t, t + 1), secure=secure, margin_mw=_MARGIN_MW)
            broken = [loading for loading in broken if loading.limit not in self.held]
            for loading, factors in zip(broken, bus_factors(grid, [x.limit for x in broken]), strict=True):
                self.held.add(loading.limit)
                moved = quicksum(factors[bus] * x for bus, x in changes.items() if abs(factors[bus]) > 1e-9)
                flow = float(factors @ self.scheduled_mw[:, t])
                # Flows that passed within the margin stay allowed, or a goal already reached could be lost.
                accepted = float(factors @ self.accepted_mw[:, t])
                if not is_constant(moved):
                    self.lp.model.rows.add(moved <= max(loading.limit_mw, flow, accepted) - flow)
                    if loading.limit.kind != "interface":
                        self.lp.model.rows.add(-moved <= max(loading.limit_mw, -flow, -accepted) + flow)
        if len(self.held) == before:
            self.accepted_mw = injections
        return len(self.held) > before


def spread(stage: Stage, t: int, place: str) -> Floats:
    """Each bus's part of an imbalance: all at the bus named, or by demand for the whole system."""
    bus_index = stage.scenario.network.bus_index
    weights = np.zeros(len(bus_index))
    if place != SYSTEM or SYSTEM in bus_index:
        weights[bus_index[place]] = 1.0
        return weights
    for demand in stage.scenario.demands:
        weights[bus_index[demand.bus]] += demand.mw[t]
    return weights / weights.sum() if weights.any() else np.full(len(weights), 1 / len(weights))
