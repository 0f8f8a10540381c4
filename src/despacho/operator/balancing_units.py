"""How far each unit can move from its binding schedule in real time."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from pyomo.core import ConcreteModel, ConstraintList, VarList, is_constant, quicksum, value

from despacho.domain import Flags, Stage, Unit
from despacho.domain.scenario import InstructionKind
from despacho.operator.limits import Limits, unit_limits

UPWARD: tuple[InstructionKind, ...] = ("secondary_up", "tertiary", "authorized_up")
DOWNWARD: tuple[InstructionKind, ...] = ("secondary_down", "authorized_down")


class Adjustments:
    """A Pyomo model in which every variable starts at the schedule, so that doing nothing is always feasible."""

    def __init__(self) -> None:
        self.model = ConcreteModel()
        self.model.amounts, self.model.rows = VarList(), ConstraintList()
        self.model.switches = VarList(bounds=(0, 1))
        self.switches: list[tuple[Any, bool]] = []  # each with its scheduled value

    def amount(self, at_most: float, start: float = 0.0) -> Any:
        """A quantity from 0 to `at_most`: a variable, or the number 0 where there is no room."""
        if at_most <= 0:
            return 0.0
        variable = self.model.amounts.add()
        variable.bounds = 0.0, None if math.isinf(at_most) else float(at_most)
        variable.set_value(float(start))
        return variable

    def switch(self, start: bool) -> Any:
        variable = self.model.switches.add()
        variable.set_value(int(start))
        self.switches.append((variable, bool(start)))
        return variable

    def hold(self, expression: Any, at_most: float) -> None:
        """Keep a limit, or where the schedule itself passes it (by rounding, say), pass it no further."""
        if math.isfinite(at_most) and not is_constant(expression):
            self.model.rows.add(expression <= max(float(at_most), value(expression)))

    def cancel(self, expression: Any) -> None:
        if not is_constant(expression):
            self.model.rows.add(expression == 0)


def governing(stages: Sequence[Stage]) -> list[Stage]:
    """For each period, the last stage that cleared it, whose inputs hold in real time."""
    return [[s for s in stages if s.first_period <= t + 1][-1] for t in range(stages[-1].scenario.periods)]


class UnitMoves:
    """Instructions and their limits. Units move only in `open_periods`; elsewhere they keep to the schedule.

    Units that need commitment are started or stopped only with `may_start` or `may_stop`.
    """

    def __init__(
        self, lp: Adjustments, stages: Sequence[Stage], open_periods: Flags, may_start: bool, may_stop: bool
    ) -> None:
        self.lp, self.stages, self.schedule = lp, governing(stages), stages[-1].binding
        self.hours = stages[-1].scenario.settings.period_hours
        limits = {s.number: unit_limits(s.scenario, s.state, s.first_period) for s in set(self.stages)}
        self.limits: list[Limits] = [limits[stage.number] for stage in self.stages]
        self.instructed: dict[tuple[int, int, InstructionKind], Any] = {}  # MW, by unit and column
        self.priced: list[tuple[int, float, Any]] = []  # unit, offer price, MW (negative: given up)
        self.switching_costs: list[tuple[float, Any]] = []  # of units that may be started or stopped: rate, variable
        self.change: list[list[Any]] = []  # [unit][column], MW
        self.on: list[list[Any]] = []
        may_switch = np.where(self.schedule.on, may_stop, may_start) & open_periods
        for row, before in enumerate(stages[0].state):
            self.on.append([self._status(row, t, x) for t, x in enumerate(may_switch[row])])
            self.change.append([self._move(row, t) if x else 0.0 for t, x in enumerate(open_periods)])
            status = [float(before.on), *self.on[row]]
            output = [
                before.mw,
                *(mw + x for mw, x in zip(self.schedule.mw[row].tolist(), self.change[row], strict=True)),
            ]
            self._ramps(row, status, output)
            if may_switch[row].any():
                self._commitment(row, status)
            limit_mwh = stages[-1].scenario.units[row].energy_limit_mwh
            lp.hold(quicksum(output[1:]), limit_mwh / self.hours)

    def _status(self, row: int, t: int, may_switch: bool) -> Any:
        unit, limits, on = self.stages[t].scenario.units[row], self.limits[t], self.schedule.on[row, t]
        if limits.must_be_off[row, t] or limits.must_be_on[row, t]:
            return float(on)
        if _needs_no_commitment(unit, self.hours) and not limits.floor_mw[row].any():
            return 1.0
        return self.lp.switch(on) if may_switch else float(on)

    def _move(self, row: int, t: int) -> Any:
        """The unit's change of output, split once by kind of instruction and once by step of its offer."""
        lp, limits, on, mw = self.lp, self.limits[t], self.on[row][t], float(self.schedule.mw[row, t])
        if not np.isnan(limits.forced_mw[row, t]):
            return 0.0
        capacity, floor = float(limits.capacity_mw[row, t]), float(limits.floor_mw[row, t])
        top, bottom = (capacity * on, floor * on) if is_constant(on) else (capacity, 0.0)
        steps = self.stages[t].scenario.offers[row][t]
        starts = [0.0, *(step.up_to_mw for step in steps)]
        change = 0.0
        for sign, kinds, low, high in ((1, UPWARD, mw, top), (-1, DOWNWARD, bottom, mw)):
            if high <= low:
                continue
            parts = [lp.amount(min(s.up_to_mw, high) - max(x, low)) for s, x in zip(steps, starts, strict=False)]
            priced = [(step.price, x) for step, x in zip(steps, parts, strict=True) if not is_constant(x)]
            self.priced += [(row, price, sign * part) for price, part in priced]
            if sign > 0 and not self.schedule.on[row, t] and not is_constant(on):
                self.switching_costs += [(price * self.hours, part) for price, part in priced]
            for kind in kinds:
                awards = self.schedule.reserve_mw.get(kind)  # type: ignore[arg-type]
                self.instructed[row, t, kind] = lp.amount(high - low if awards is None else awards[row, t])
            lp.cancel(sum(parts) - sum(self.instructed[row, t, kind] for kind in kinds))
            change += sign * sum(parts)
        if not is_constant(on):
            lp.hold(mw + change - capacity * on, 0.0)
            lp.hold(floor * on - mw - change, 0.0)
        return change

    def _ramps(self, row: int, on: list[Any], mw: list[Any]) -> None:
        """`on` and `mw` begin with the state before the day."""
        for t, limits in enumerate(self.limits):
            was, now, rise = on[t], on[t + 1], mw[t + 1] - mw[t]
            if is_constant(rise):
                continue
            most = float(limits.capacity_mw[row, t])
            most_before = float(self.limits[t - 1].capacity_mw[row, t - 1]) if t else mw[0]
            up, start = (min(float(x[row, t]), most) for x in (limits.ramp_up_mw, limits.start_mw))
            down, stop = (min(float(x[row, t]), most_before) for x in (limits.ramp_down_mw, limits.stop_mw))
            if min(up, start) < most:
                self.lp.hold(rise - up * was - start * (1 - was), 0.0)
            if min(down, stop) < most_before:
                self.lp.hold(-rise - down * now - stop * (1 - now), 0.0)

    def _commitment(self, row: int, on: list[Any]) -> None:
        """Minimum up and down times, and what starts, stops and running cost."""
        for t, limits in enumerate(self.limits):
            start = on[t + 1] - on[t]
            for later in on[t + 2 : limits.on_until[row, t] + 1]:
                self.lp.hold(start - later, 0.0)
            for later in on[t + 2 : t + 1 + limits.down_periods[row]]:
                self.lp.hold(later - start, 1.0)
            if is_constant(start):
                continue
            unit = self.stages[t].scenario.units[row]
            for cost, event in ((unit.start_cost, start), (unit.stop_cost, -start)):
                happens = self.lp.amount(1.0, start=max(value(event), 0.0))
                self.lp.hold(event - happens, 0.0)
                self.switching_costs.append((cost, happens))
            if not is_constant(on[t + 1]):
                self.switching_costs.append((unit.no_load_cost_per_h * self.hours, on[t + 1]))


def _needs_no_commitment(unit: Unit, period_h: float) -> bool:
    """Being on costs such a unit nothing and binds it to nothing, so it is available even when idle."""
    costs = unit.start_cost, unit.warm_start_cost, unit.cold_start_cost, unit.stop_cost, unit.no_load_cost_per_h
    timed = max(unit.min_up_h, unit.min_down_h) > period_h
    return not any(costs) and not timed and unit.start_mw is None and unit.stop_mw is None
