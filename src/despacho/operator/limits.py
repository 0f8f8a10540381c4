"""Each unit's limits, period by period, once defaults, outages and its state are taken into account."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from despacho.domain import MW_DECIMALS, Flags, Floats, Indices, Scenario, Unit, UnitState

ROUNDING_MW = 10.0**-MW_DECIMALS


@dataclass(frozen=True, eq=False)
class Limits:
    """Arrays are [unit, period] over the whole day. A limit on a change stands at the period that it leads into."""

    columns: range
    state: tuple[UnitState, ...]
    capacity_mw: Floats  # 0 where the unit cannot run
    floor_mw: Floats
    can_run: Flags
    forced_mw: Floats  # NaN where free
    ramp_up_mw: Floats
    ramp_down_mw: Floats
    start_mw: Floats
    stop_mw: Floats  # the most that the unit may give just before a period in which it is off
    on_until: Indices  # the first column in which a unit that starts here may be off again
    down_periods: Indices  # [unit]
    energy_left_mwh: Floats  # [unit]
    must_be_on: Flags
    must_be_off: Flags


def periods_in(hours: float, period_h: float) -> int:
    """The periods that it takes for `hours` to pass."""
    return math.ceil(hours / period_h - 1e-6) if hours > 0 else 0


def capacity_mw(scenario: Scenario) -> Floats:
    """The least of each unit's size, its availability and the end of its offer."""
    offered_mw = np.array([[offer[-1].up_to_mw for offer in offers] for offers in scenario.offers])
    return np.minimum(np.minimum(scenario.availability_mw, offered_mw), _column([u.max_mw for u in scenario.units]))


def unit_limits(scenario: Scenario, state: Sequence[UnitState], first_period: int = 1) -> Limits:
    units, period_h, columns = scenario.units, scenario.settings.period_hours, range(first_period - 1, scenario.periods)
    first = columns.start
    capacity, min_mw = capacity_mw(scenario), _column([unit.min_mw for unit in units])
    floor = np.maximum(scenario.minimum_mw, min_mw)
    can_run = (capacity > 0) & (capacity >= floor)

    available_before = np.roll(capacity, 1, axis=1)
    available_before[:, first] = [before.available_mw for before in state]
    own_ramp_up = _column([unit.ramp_up_mw_per_h * period_h for unit in units])
    own_ramp_down = _column([unit.ramp_down_mw_per_h * period_h for unit in units])
    ramp_up = np.repeat(own_ramp_up, scenario.periods, axis=1)
    ramp_down = np.maximum(own_ramp_down, available_before - capacity)
    start = _or_else(_column([unit.start_mw for unit in units]), np.maximum(floor, own_ramp_up))
    floor_before = np.hstack([min_mw, floor[:, :-1]])
    stop = _or_else(_column([unit.stop_mw for unit in units]), np.maximum(floor_before, own_ramp_down))

    # The state is the published, rounded one: its rounding must not make the schedule that it came from infeasible.
    slack = np.array([_rounding(before.mw) for before in state]) * (first > 0)
    ramp_up[:, first] += slack
    ramp_down[:, first] += slack
    energy_left = [
        max(unit.energy_limit_mwh - before.energy_used_mwh, 0)
        + _rounding(before.energy_used_mwh) * scenario.periods * period_h
        for unit, before in zip(units, state, strict=True)
    ]

    index = np.arange(scenario.periods)
    next_outage = np.minimum.accumulate(np.where(can_run, 2**31, index)[:, ::-1], axis=1)[:, ::-1]
    up_periods = np.array([[max(periods_in(unit.min_up_h, period_h), 1)] for unit in units])
    capacity = np.where(can_run, capacity, 0.0)
    forced = np.minimum(scenario.forced_mw, capacity)
    limits = Limits(
        columns=columns,
        state=tuple(state),
        capacity_mw=capacity,
        floor_mw=floor,
        can_run=can_run,
        forced_mw=forced,
        ramp_up_mw=ramp_up,
        ramp_down_mw=ramp_down,
        start_mw=start,
        stop_mw=np.where(can_run, stop, np.inf),
        on_until=np.minimum(index + up_periods, next_outage),
        down_periods=np.array([max(periods_in(unit.min_down_h, period_h), 1) for unit in units]),
        energy_left_mwh=np.array(energy_left),
        must_be_on=forced > 0,
        must_be_off=~can_run | ((forced == 0) & (floor > 0)),
    )
    for row, unit in enumerate(units):
        _hold_state(limits, row, unit, period_h, scenario.settings.rules.reserve_uses_ramp)
        if unit.must_run:
            _hold_running(limits, row)
    return limits


def _hold_state(limits: Limits, row: int, unit: Unit, period_h: float, reserve_uses_ramp: bool) -> None:
    """A unit stays as it is until its minimum time has passed and, if on, until it can have ramped down to stop."""
    before, first = limits.state[row], limits.columns.start
    if not before.on:
        limits.must_be_off[row, first : first + periods_in(unit.min_down_h - before.hours, period_h)] = True
        return
    free_from = first + periods_in(unit.min_up_h - before.hours, period_h)
    lowest_mw, held_mw = before.mw, before.reserve_up_mw * reserve_uses_ramp
    for t in limits.columns:
        may_stop = t >= free_from and lowest_mw + held_mw <= limits.stop_mw[row, t] + 2 * ROUNDING_MW
        if may_stop or not limits.can_run[row, t]:
            return
        limits.must_be_on[row, t] = True
        lowest_mw, held_mw = max(lowest_mw - limits.ramp_down_mw[row, t], limits.floor_mw[row, t]), 0.0


def _hold_running(limits: Limits, row: int) -> None:
    """A must-run unit is on whenever it can run and its minimum down time allows."""
    on, free_from = limits.state[row].on, 0
    for t in limits.columns:
        if on and not limits.can_run[row, t]:
            free_from = t + limits.down_periods[row]
        waiting = not on and limits.must_be_off[row, t] and limits.forced_mw[row, t] != 0
        on = bool(limits.can_run[row, t] and t >= free_from and not waiting)
        limits.must_be_on[row, t] |= on
        limits.must_be_off[row, t] |= not on


def _rounding(quantity: float) -> float:
    """How far a published quantity may be from the true one: not at all if it is a round figure."""
    return 0.0 if quantity == round(quantity, MW_DECIMALS - 2) else ROUNDING_MW


def _column(values: Sequence[float | None]) -> Floats:
    return np.array(values, dtype=float).reshape(-1, 1)


def _or_else(given: Floats, default: Floats) -> Floats:
    return np.where(np.isnan(given), default, given)
