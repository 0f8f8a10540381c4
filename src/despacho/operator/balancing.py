"""Real-time balancing: awarded secondary reserve first, then tertiary, then the cheapest available offers."""

import difflib
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyomo.core import ConstraintList, Objective, Reals, is_constant, quicksum, value

from despacho.domain import MW_DECIMALS, NOISE_MW, SYSTEM, Fault, Floats, InputError, Instruction, Shortfall, Stage
from despacho.operator.balancing_network import NetworkMoves, spread
from despacho.operator.balancing_units import Adjustments, UnitMoves, governing
from despacho.solver import InfeasibleError, solve_model

# What is spared first, and so used last.
LAST_RESORT_FIRST = (("authorized_up", "authorized_down"), ("tertiary",), ("secondary_up", "secondary_down"))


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
    problem = _Problem(stages, short_mw, may_switch=False)
    if value(problem.uncovered_mw) > NOISE_MW:
        switching = _Problem(stages, short_mw, may_switch=True)
        if value(switching.uncovered_mw) < value(problem.uncovered_mw) - NOISE_MW:
            problem = switching
    units = problem.units
    uncovered = tuple(_uncovered(problem, short_mw))
    return Balancing(
        instructions=tuple(sorted(_instructions(units), key=lambda i: (i.unit, i.period))),
        uncovered=uncovered,
        cost=round(math.fsum(price * value(mw) for _, price, mw in units.priced) * units.hours, 2),
        warnings=(*_warn_uncovered(uncovered), *_warn_switched(units), *problem.warnings),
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

    def __init__(self, stages: Sequence[Stage], short_mw: Floats, may_switch: bool) -> None:
        open_periods = np.asarray(short_mw.any(axis=0))
        self.solver = stages[-1].scenario.settings.solver
        self.warnings: set[str] = set()
        self.lp = lp = Adjustments()
        self.units = units = UnitMoves(lp, stages, open_periods, may_switch)
        self.network = NetworkMoves(lp, units, short_mw, open_periods)
        self.uncovered_mw = quicksum(self.network.uncovered.values())
        volumes = [
            quicksum(mw for (_, _, kind), mw in units.instructed.items() if kind in kinds)
            for kinds in LAST_RESORT_FIRST
        ]
        cost = _cost_per_h(units)
        if lp.switches:
            switched = quicksum(1 - on if scheduled else on for on, scheduled in lp.switches)
            with_starts = cost * units.hours + quicksum(units.commitment_costs)
            self._minimise([self.uncovered_mw, switched, with_starts])
            for on, _ in lp.switches:
                on.domain, on.bounds = Reals, (on.value, on.value)
        self._minimise([self.uncovered_mw, *volumes, cost])

    def _minimise(self, goals: Sequence[Any]) -> None:
        model = self.lp.model
        model.reached = ConstraintList()
        for goal in goals:
            if not is_constant(goal):
                model.goal = Objective(expr=goal)
                least = self._solve()
                while self.network.hold_broken_limits():
                    least = self._solve()
                model.reached.add(goal <= least)
                model.del_component(model.goal)
        model.del_component(model.reached)

    def _solve(self) -> float:
        model = self.lp.model
        try:
            outcome = solve_model(model, time_limit=self.solver.time_limit)
        except InfeasibleError:
            # An earlier goal was reached only within the solver's tolerance: hold it to within noise instead.
            for row in model.reached.values():
                row.set_value(row.body <= row.ub + NOISE_MW / 20)
            outcome = solve_model(model, time_limit=self.solver.time_limit)
        if outcome.gap > self.solver.gap + 1e-6:
            self.warnings.add("The time limit ended the search, so better instructions may exist.")
        return outcome.objective


def _cost_per_h(units: UnitMoves) -> Any:
    """Offers, tilted by far less than any two of them differ so that equal ones go by priority and then by name."""
    fleet = units.stages[-1].scenario.units
    order = sorted(range(len(fleet)), key=lambda row: (fleet[row].priority, fleet[row].name))
    prices = np.unique([price for _, price, _ in units.priced])
    step = np.diff(prices).min(initial=np.abs(prices).max(initial=1.0))
    tilt = {row: rank * step / (100 * len(fleet)) for rank, row in enumerate(order)}
    return quicksum(float(price + tilt[row]) * mw for row, price, mw in units.priced)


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
