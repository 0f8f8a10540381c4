"""Units whose own limits leave them no schedule at all. Such a unit is refused before anything is cleared."""

from collections.abc import Sequence

import numpy as np

from despacho.domain import Fault, Scenario, UnitState
from despacho.operator.limits import Limits, unit_limits
from despacho.operator.state import initial_state

_TOLERANCE_MW = 1e-7

Obstacle = tuple[str, str]
"""The column of `units` to look at, and what goes wrong."""


def contradictions(scenario: Scenario, state: Sequence[UnitState] | None = None, first_period: int = 1) -> list[Fault]:
    return faults_in(scenario, unit_limits(scenario, state or initial_state(scenario), first_period))


def faults_in(scenario: Scenario, limits: Limits) -> list[Fault]:
    faults = []
    period_h = scenario.settings.period_hours
    for row in np.flatnonzero(limits.must_be_on[:, limits.columns.start :].any(axis=1)).tolist():
        obstacle = _clash(limits, row)
        if not obstacle:
            # Running only when it must nearly always works; if not, only the full model can tell.
            obstacle = _bad_change(limits, row) or _bad_output(limits, row, period_h)
            if not obstacle or _has_schedule(scenario, limits, row):
                continue
        unit, (column, problem) = scenario.units[row], obstacle
        remedy = "Ease that limit, or correct the unit's forced output, minimums, availability or initial state"
        problem = f"Unit {unit.name!r} contradicts itself: {problem}"
        faults.append(Fault(unit.origin.file, problem, remedy, unit.origin.row, column))
    return faults


def _clash(limits: Limits, row: int) -> Obstacle | None:
    for t in limits.columns:
        forced_mw, floor_mw = limits.forced_mw[row, t], limits.floor_mw[row, t]
        if 0 < forced_mw < floor_mw:
            return "min_mw", f"in period {t + 1} it is forced to {forced_mw:g} MW, below its minimum of {floor_mw:g} MW"
        if limits.must_be_on[row, t] and limits.must_be_off[row, t]:
            if forced_mw > 0:
                return "min_down_h", f"in period {t + 1} it is forced to run before its minimum down time has passed"
            return (
                "min_up_h",
                f"in period {t + 1} it is forced to 0 MW, but a minimum up time, ramp or must_run keeps it on",
            )
    return None


def _bad_change(limits: Limits, row: int) -> Obstacle | None:
    was_on, held_until = limits.state[row].on, 0
    for t in limits.columns:
        on = bool(limits.must_be_on[row, t])
        if on != was_on:
            if t < held_until:
                column = "min_down_h" if on else "min_up_h"
                return column, f"what it must give around period {t + 1} does not fit its minimum up and down times"
            held_until = limits.on_until[row, t] if on else t + limits.down_periods[row]
        was_on = on
    return None


def _bad_output(limits: Limits, row: int, period_h: float) -> Obstacle | None:
    """Follow the range of outputs that the unit can reach, then the lowest path through it."""
    needed, state = limits.must_be_on[row], limits.state[row]
    was_on, low, high = state.on, state.mw, state.mw
    lowest = np.zeros(len(needed) + 1)
    for t in limits.columns:
        if needed[t]:
            forced_mw = limits.forced_mw[row, t]
            least, most = (
                (limits.floor_mw[row, t], limits.capacity_mw[row, t]) if np.isnan(forced_mw) else [forced_mw] * 2
            )
            low = low - limits.ramp_down_mw[row, t] if was_on else 0.0
            high = high + limits.ramp_up_mw[row, t] if was_on else limits.start_mw[row, t]
            if high < least - _TOLERANCE_MW:
                return "ramp_up" if was_on else "start_mw", f"it cannot rise to {least:g} MW by period {t + 1}"
            if low > most + _TOLERANCE_MW:
                return "ramp_down", f"it cannot come down to {most:g} MW by period {t + 1}"
            low, high = max(low, least), min(high, most)
            lowest[t] = low
        elif was_on and t > limits.columns.start and low > limits.stop_mw[row, t] + _TOLERANCE_MW:
            return "stop_mw", f"it cannot come down in time to stop, or keep running, after period {t}"
        was_on = bool(needed[t])
    for t in reversed(limits.columns[:-1]):
        if needed[t] and needed[t + 1]:
            lowest[t] = max(lowest[t], lowest[t + 1] - limits.ramp_up_mw[row, t + 1])
    if lowest.sum() > limits.energy_left_mwh[row] / period_h + _TOLERANCE_MW:
        left_mwh = limits.energy_left_mwh[row]
        return "energy_limit_mwh", f"it must give {lowest.sum() * period_h:g} MWh, and has {left_mwh:g} MWh left"
    return None


def _has_schedule(scenario: Scenario, limits: Limits, row: int) -> bool:
    # Imported here so that checking an ordinary scenario does not load the solver.
    from despacho.operator.model.build import add_own_limits
    from despacho.operator.model.plant import Plant
    from despacho.operator.model.sheet import Sheet
    from despacho.solver import InfeasibleError, solve_model

    sheet = Sheet()
    try:
        add_own_limits(sheet, Plant(sheet, scenario, limits, row))
        solve_model(sheet.close())
    except InfeasibleError:
        return False
    return True
