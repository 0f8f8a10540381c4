"""Real-time balancing: awarded secondary reserve first, then tertiary, then the cheapest available offers."""

import difflib
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyomo.core import Binary, ConstraintList, Objective, Reals, is_constant, quicksum, value

from despacho.domain import (
    MW_DECIMALS,
    NOISE_MW,
    SYSTEM,
    Fault,
    Floats,
    InputError,
    Instruction,
    NoScheduleError,
    Shortfall,
    Stage,
)
from despacho.operator.balancing_network import NetworkMoves, spread
from despacho.operator.balancing_units import Adjustments, UnitMoves, governing
from despacho.solver import InfeasibleError, solve_model

# What is spared first, and so used last.
LAST_RESORT_FIRST = (("authorized_up", "authorized_down"), ("tertiary",), ("secondary_up", "secondary_down"))

SWITCH_MW = 10 * NOISE_MW
"""What a period on or off against the schedule must cover to be worth it."""

FEW_SWITCHES, LOOSE_GAP = 200, 0.1
"""With more unit-periods than this to choose from, only the units that the relaxation uses are searched, loosely."""


@dataclass(frozen=True)
class Balancing:
    """Instructions for an imbalance. `cost` is the energy that they add, less what they save, at the units' offers."""

    instructions: tuple[Instruction, ...] = ()
    uncovered: tuple[Shortfall, ...] = ()
    cost: float = 0.0
    warnings: tuple[str, ...] = ()


def balance(stages: Sequence[Stage], imbalance_mw: Mapping[str, Floats]) -> Balancing:
    """Cover an imbalance against the last binding schedule, within unit and network limits.

    `imbalance_mw` has a value for every period of the day, by bus or for `SYSTEM`. Positive means that the system is
    short. A unit that needs commitment is started or stopped only where nothing else covers the imbalance.
    """
    short_mw = _by_bus(stages, imbalance_mw)
    if not short_mw.any():
        return Balancing()
    problem = _Problem(stages, short_mw)
    problem.cover()
    if left := {shortfall.kind for shortfall in _uncovered(problem, short_mw)}:
        switching = _Problem(stages, short_mw, may_start="rationing" in left, may_stop="surplus" in left)
        try:
            switching.cover()
            if value(switching.uncovered_mw) < value(problem.uncovered_mw) - NOISE_MW:
                problem = switching
        except NoScheduleError:
            problem.warnings.add("The search for units to start or stop ended with no answer, so none is.")
    problem.put_in_order()
    units = problem.units
    uncovered = tuple(_uncovered(problem, short_mw))
    return Balancing(
        instructions=tuple(sorted(_instructions(units), key=lambda i: (i.unit, i.period))),
        uncovered=uncovered,
        cost=round(math.fsum(price * value(mw) for _, price, mw in units.priced) * units.hours, 2),
        warnings=(*_warn_uncovered(uncovered), *_warn_switched(units), *sorted(problem.warnings)),
    )


def _by_bus(stages: Sequence[Stage], imbalance_mw: Mapping[str, Floats]) -> Floats:
    scenario, in_force = stages[-1].scenario, governing(stages)
    buses = list(scenario.network.bus_index)
    short_mw = np.zeros((len(buses), scenario.periods))
    faults = []
    for place, given in sorted(imbalance_mw.items()):
        mw = np.asarray(given, dtype=float)
        if place != SYSTEM and place not in buses:
            near = difflib.get_close_matches(place, buses, n=1)
            remedy = f"Did you mean {near[0]!r}?" if near else "Name a bus of the run, or none for the whole system"
            faults.append(Fault("imbalance", f"There is no bus {place!r}", remedy, column="bus"))
        elif mw.shape != (scenario.periods,) or not np.isfinite(mw).all():
            problem = f"The imbalance at {place!r} is not one number for each of the {scenario.periods} periods"
            faults.append(Fault("imbalance", problem, "Give 0 where there is none", column="mw"))
        else:
            for t in np.flatnonzero(mw).tolist():
                short_mw[:, t] += mw[t] * spread(in_force[t], t, place)
    if faults:
        raise InputError(faults)
    return short_mw


class _Problem:
    """The balancing model, solved for one goal after another; each keeps what the goals before it reached."""

    def __init__(
        self, stages: Sequence[Stage], short_mw: Floats, may_start: bool = False, may_stop: bool = False
    ) -> None:
        open_periods = np.asarray(short_mw.any(axis=0))
        self.time_limit = stages[-1].scenario.settings.solver.time_limit
        self.warnings: set[str] = set()
        self.lp = Adjustments()
        self.units = UnitMoves(self.lp, stages, open_periods, may_start, may_stop)
        self.network = NetworkMoves(self.lp, self.units, short_mw, open_periods)
        self.uncovered_mw = quicksum(self.network.uncovered.values())
        self.lp.model.reached = ConstraintList()

    def cover(self) -> None:
        """Leave as little as possible uncovered."""
        if self.lp.switches:
            self._choose_switches()
        self._minimise(self.uncovered_mw)

    def _choose_switches(self) -> None:
        switches = self.lp.switches
        goal = self.uncovered_mw / SWITCH_MW + _switching(self.lp, self.units)
        relaxed = self._minimise(goal, keep=False)  # which also finds the network's rows cheaply
        many = len(switches) > FEW_SWITCHES
        moved = {id(on) for on, scheduled in switches if abs(on.value - scheduled) > 1e-9}
        wanted = {id(on) for day in self.units.on if not moved.isdisjoint(map(id, day)) for on in day}
        for on, scheduled in switches:
            on.domain = Binary
            if many and id(on) not in wanted:
                on.bounds = int(scheduled), int(scheduled)
        self._minimise(goal if many else goal - relaxed, keep=False, gap=LOOSE_GAP if many else 1e-3)
        for on, _ in switches:
            on.domain, on.bounds = Reals, (on.value, on.value)

    def put_in_order(self) -> None:
        for kinds in LAST_RESORT_FIRST:
            self._minimise(quicksum(mw for (_, _, kind), mw in self.units.instructed.items() if kind in kinds))
        self._minimise(_cost(self.units))
        self._minimise(_rank(self.units), keep=False)

    def _minimise(self, goal: Any, keep: bool = True, gap: float = 0.0) -> float:
        if is_constant(goal):
            return float(goal)
        model = self.lp.model
        model.goal = Objective(expr=goal)
        least = self._solve(gap)
        while self.network.hold_broken_limits():
            least = self._solve(gap)
        model.del_component(model.goal)
        if keep:
            model.reached.add(goal <= least)
        return least

    def _solve(self, gap: float, ease_mw: float = 1e-6) -> float:
        model = self.lp.model
        try:
            outcome = solve_model(model, gap, self.time_limit)
        except InfeasibleError:
            if ease_mw > 10 * NOISE_MW:
                raise
            # An earlier goal was reached only within the solver's tolerance, so it is held a little more loosely.
            for row in model.reached.values():
                row.set_value(row.body <= row.ub + ease_mw)
            return self._solve(gap, 8 * ease_mw)
        if outcome.gap > gap + 1e-4:
            self.warnings.add("The time limit ended the search, so better instructions may exist.")
        return outcome.objective


def _switching(lp: Adjustments, units: UnitMoves) -> Any:
    """The periods that units spend against their schedule, plus a fraction that prefers the cheaper units."""
    periods = quicksum(1 - on if scheduled else on for on, scheduled in lp.switches)
    dearest = max((abs(cost) * mw.ub for cost, mw in units.switching_costs), default=0.0)
    return periods + quicksum(cost * amount for cost, amount in units.switching_costs) / (4 * dearest or 1.0)


def _cost(units: UnitMoves) -> Any:
    """At offers, in hundredths of the dearest: prices in pesos are too large for a row."""
    dearest = max((abs(price) for _, price, _ in units.priced), default=0.0)
    return quicksum(100 * price / dearest * mw for _, price, mw in units.priced if price)


def _rank(units: UnitMoves) -> Any:
    """Equal offers are raised by priority and then by name, and lowered the other way round."""
    fleet = units.stages[-1].scenario.units
    order = sorted(range(len(fleet)), key=lambda row: (fleet[row].priority, fleet[row].name))
    rank = {row: place for place, row in enumerate(order, start=1)}
    return quicksum(rank[row] * mw for row, _, mw in units.priced)


def _instructions(units: UnitMoves) -> Iterator[Instruction]:
    for (row, t, kind), amount in units.instructed.items():
        if (mw := value(amount)) >= NOISE_MW / 10:
            name = units.stages[t].scenario.units[row].name
            yield Instruction(name, t + 1, kind, round(round(mw, MW_DECIMALS) * units.hours, MW_DECIMALS))


def _uncovered(problem: _Problem, short_mw: Floats) -> Iterator[Shortfall]:
    congested = {limit.t for limit in problem.network.held}
    for (bus, t), amount in problem.network.uncovered.items():
        if (mw := value(amount)) >= NOISE_MW:
            network = problem.units.stages[t].scenario.network
            kind, way = ("rationing", "raise") if short_mw[bus, t] > 0 else ("surplus", "lower")
            limits = "its own and the network's limits" if t in congested or network.area_minimum_mw else "its limits"
            cause = f"no unit connected to the bus can {way} its output further within {limits}"
            yield Shortfall(kind, network.buses[bus].name, t + 1, round(mw, MW_DECIMALS), cause)


def _warn_uncovered(uncovered: Sequence[Shortfall]) -> Iterator[str]:
    for period, kind, cause in sorted({(s.period, s.kind, s.cause) for s in uncovered}):
        parts = [s for s in uncovered if (s.period, s.kind) == (period, kind)]
        where = parts[0].where if len(parts) == 1 else f"{len(parts)} buses"
        yield f"Period {period}: {sum(s.mw for s in parts):,.3f} MW of {kind} remain at {where}: {cause}."


def _warn_switched(units: UnitMoves) -> Iterator[str]:
    for row, unit in enumerate(units.stages[-1].scenario.units):
        for state, word in ((1, "on"), (0, "off")):
            periods = [
                str(t + 1)
                for t, on in enumerate(units.on[row])
                if not is_constant(on) and round(on.value) == state != units.schedule.on[row, t]
            ]
            if periods:
                yield (
                    f"Unit {unit.name} must be {word}, against its schedule, in period {', '.join(periods)}. "
                    "Instructions pay for energy only, not for a start or stop."
                )
