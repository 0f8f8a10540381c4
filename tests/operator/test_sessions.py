"""The state handed from stage to stage, and what a session may change."""

import math

import numpy as np
import pytest

from despacho.domain import Exchange, InputError, NoScheduleError, UnitState
from despacho.operator.clearing import clear_day_ahead, clear_session
from despacho.operator.state import state_after
from tests.builders import scenario, unit
from tests.operator.clearing import clear, mw, session


def day(demand, a=None, **more):
    units = [a or unit("A", 100, min_mw=10, energy_limit_mwh=250), unit("B", 500)]
    return scenario(units, {"A": 10, "B": 50}, demand, **{"session_starts": (3,), **more})


def test_the_state_counts_hours_output_and_energy():
    stage = clear(day([0, 60, 80, 0], availability={"A": [100, 100, 90, 100]}))
    assert state_after(stage, 0)[0] == UnitState(False, math.inf, 0, 0)
    assert state_after(stage, 1)[0] == UnitState(False, math.inf, 0, 100)
    assert state_after(stage, 3)[0] == UnitState(True, 2, 80, 90, energy_used_mwh=140)
    assert state_after(stage, 4)[0] == UnitState(False, 1, 0, 100, energy_used_mwh=140)


def test_energy_already_used_stays_used():
    stage = session(clear(day([100, 100, 20, 0])), day([100, 100, 90, 0]))
    assert mw(stage, "A") == [100, 100, 50, 0]
    assert stage.binding.summary.cost == 50 * 10 + 40 * 50


def test_a_trip_beats_a_forced_output():
    forced = {"A": [50] * 4}
    stage = session(
        clear(day([100] * 4, forced=forced)), day([100] * 4, forced=forced, availability={"A": [100, 100, 30, 0]})
    )
    assert mw(stage, "A") == [50, 50, 30, 0]


def test_a_rounded_state_still_reaches_a_forced_output():
    a, nan = unit("A", 100, ramp_up_mw_per_h=10, initial_mw=10), math.nan
    same = {"a": a, "forced": {"A": [nan, nan, 20]}, "period_minutes": 20, "session_starts": (2,)}
    assert mw(session(clear(day([50] * 3, **same)), day([50, 60, 60], **same)), "A")[-1] == 20


def test_an_exchange_never_moves_in_a_session():
    links = [Exchange("X", "system", np.full(4, 30.0), np.full(4, 20.0))]
    stage = session(clear(day([50] * 4, exchanges=links)), day([50, 50, 300, 300], exchanges=links))
    assert stage.binding.exchange_mw.tolist() == [[0] * 4]


def test_there_is_no_session_past_the_last():
    last = session(clear(day([50] * 4)), day([50] * 4))
    with pytest.raises(InputError, match="no session 2"):
        clear_session(last, last.scenario)


def test_a_time_limit_with_no_schedule_says_so():
    with pytest.raises(NoScheduleError, match="time limit"):
        clear_day_ahead(day([50] * 4, time_limit=1e-9))
