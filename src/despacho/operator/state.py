"""The state that one stage hands to the next."""

import math

from despacho.domain import MW_DECIMALS, Scenario, Stage, Unit, UnitState
from despacho.operator.limits import capacity_mw


def initial_state(scenario: Scenario) -> tuple[UnitState, ...]:
    """Each unit before the day."""
    return tuple(_before_the_day(unit) for unit in scenario.units)


def _before_the_day(unit: Unit) -> UnitState:
    if unit.initial_h is None:
        return UnitState(unit.initial_mw > 0, math.inf, unit.initial_mw, unit.initial_mw)
    return UnitState(unit.initial_h > 0 or unit.initial_mw > 0, abs(unit.initial_h), unit.initial_mw, unit.initial_mw)


def state_after(stage: Stage, period: int) -> tuple[UnitState, ...]:
    """Each unit at the end of `period`, as the stage's binding schedule leaves it."""
    first, last = stage.first_period - 1, period - 1
    if last < first:
        return stage.state
    binding, period_h = stage.binding, stage.scenario.settings.period_hours
    available_mw = capacity_mw(stage.scenario)[:, last]
    reserve_up_mw = binding.reserve_mw["secondary_up"][:, last] + binding.reserve_mw["tertiary"][:, last]
    states = []
    for index, before in enumerate(stage.state):
        on, hours = before.on, before.hours
        for now in binding.on[index, first:period].tolist():
            on, hours = now, (hours if now == on else 0) + period_h
        energy_mwh = before.energy_used_mwh + math.fsum(binding.mw[index, first:period]) * period_h
        states.append(
            UnitState(
                on=on,
                hours=round(hours, 9),
                mw=float(binding.mw[index, last]),
                available_mw=float(available_mw[index]),
                reserve_up_mw=round(float(reserve_up_mw[index]), MW_DECIMALS),
                energy_used_mwh=round(energy_mwh, 9),
            )
        )
    return tuple(states)
