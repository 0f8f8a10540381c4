"""Each unit limit, with the schedule and cost worked by hand. B is always there at 50."""

import pytest

from despacho.domain import InputError
from tests.builders import scenario, unit
from tests.operator.clearing import clear, mw, reserve


def beside_backup(a, offer, demand, **more):
    return clear(scenario([a, unit("B", 1000)], {"A": offer, "B": 50}, demand, **more))


def test_steps_are_paid_one_by_one_and_end_the_offer():
    stage = beside_backup(unit("A", 100, min_mw=30), ((10, 20), (20, 50), (40, 80)), [40, 100])
    assert mw(stage, "A") == [40, 80]
    assert stage.binding.summary.cost == (200 + 400) + (200 + 600 + 1200 + 20 * 50)
    assert stage.prices.mpo.tolist() == [20, 50]


def test_start_limit_then_ramp():
    stage = beside_backup(unit("A", 100, min_mw=20, ramp_up_mw_per_h=30, start_mw=25), 10, [100] * 4)
    assert mw(stage, "A") == [25, 55, 85, 100]


def test_half_hours_scale_ramps_times_and_costs():
    a = unit("A", 100, min_mw=10, ramp_up_mw_per_h=40, no_load_cost_per_h=100, min_down_h=1, initial_h=-0.5)
    stage = beside_backup(a, 10, [100] * 3, period_minutes=30)
    assert mw(stage, "A") == [0, 20, 40]
    assert stage.binding.summary.cost == (60 * 10 + 240 * 50 + 2 * 100) / 2


def test_a_one_period_run_is_held_by_the_lower_of_start_and_stop_limit():
    stage = beside_backup(unit("A", 100, min_mw=10, start_mw=60, stop_mw=40), 10, [0, 100, 0])
    assert mw(stage, "A") == [0, 40, 0]


@pytest.mark.parametrize(("hours_off", "start_cost"), [(1, 100), (2, 300), (3, 300), (4, 900)])
def test_kind_of_start_after_a_stop_in_the_day(hours_off, start_cost):
    kinds = {"start_cost": 100, "warm_start_cost": 300, "warm_after_h": 2, "cold_start_cost": 900, "cold_after_h": 4}
    a = unit("A", 100, min_mw=10, initial_mw=100, stop_cost=7, **kinds)
    assert beside_backup(a, 10, [0] * hours_off + [100]).binding.summary.cost == 7 + start_cost + 1000


def test_a_cheaper_cold_start_is_not_claimed_for_a_hot_one():
    a = unit("A", 100, min_mw=10, start_cost=500, cold_start_cost=100, cold_after_h=3)
    assert beside_backup(a, 10, [100, 0, 100]).binding.summary.cost == 100 + 500 + 2000


def test_energy_goes_to_the_dearest_periods():
    units = [unit("A", 100, energy_limit_mwh=150), unit("B", 1000)]
    stage = clear(scenario(units, {"A": 10, "B": [50, 70, 60]}, [100] * 3))
    assert mw(stage, "A") == [0, 100, 50]


def test_a_derating_beats_the_ramp_and_an_outage_the_minimum_up_time():
    a = unit("A", 100, min_mw=20, ramp_down_mw_per_h=5, min_up_h=9, min_down_h=2, initial_mw=100, initial_h=1)
    stage = beside_backup(a, 10, [100] * 5, availability={"A": [100, 60, 10, 100, 100]})
    assert mw(stage, "A") == [100, 60, 0, 0, 100]


def test_must_run_waits_out_its_down_time_after_an_outage():
    a = unit("A", 100, min_mw=20, min_down_h=2, initial_mw=20, must_run=True)
    assert mw(beside_backup(a, 90, [100] * 4, availability={"A": [100, 0, 100, 100]}), "A") == [20, 0, 0, 20]


def test_a_unit_starts_early_to_reach_its_forced_output():
    nan = float("nan")
    stage = beside_backup(
        unit("A", 100, min_mw=20, ramp_up_mw_per_h=30), 90, [100] * 4, forced={"A": [nan, nan, 70, nan]}
    )
    assert mw(stage, "A") == [20, 40, 70, 0]


@pytest.mark.parametrize(("counts", "output"), [(False, 80), (True, 60)])
def test_reserve_against_the_ramp(counts, output):
    a = unit("A", 100, ramp_up_mw_per_h=30, initial_mw=50)
    offers, required = [("A", "tertiary", 0, 50)], {"tertiary": 20}
    stage = beside_backup(a, 10, [100], reserve_offers=offers, requirements=required, reserve_uses_ramp=counts)
    assert (mw(stage, "A"), reserve(stage, "A", "tertiary")) == ([output], [20])


@pytest.mark.parametrize(
    ("fields", "forced", "column"),
    [
        ({"ramp_up_mw_per_h": 10}, [80, 80], "start_mw"),
        ({"ramp_up_mw_per_h": 10, "initial_mw": 20}, [30, 80], "ramp_up"),
        ({"ramp_down_mw_per_h": 10, "initial_mw": 100}, [50, 50], "ramp_down"),
        ({"min_down_h": 4, "initial_h": -1}, [50, 50], "min_down_h"),
        ({"min_mw": 10, "min_up_h": 4, "initial_mw": 50, "initial_h": 1}, [50, 0], "min_up_h"),
        ({"energy_limit_mwh": 99}, [50, 50], "energy_limit_mwh"),
    ],
)
def test_a_unit_that_contradicts_itself_is_refused(fields, forced, column):
    with pytest.raises(InputError) as refusal:
        beside_backup(unit("A", 100, **fields), 10, [100, 100], forced={"A": forced})
    assert [(fault.file, fault.column) for fault in refusal.value.faults] == [("units.csv", column)]
