"""Each kind of wrong result is found. Units are H, P and T, in rows 0, 1 and 2; a column is the period less one."""

import math

import numpy as np
import pytest

from despacho.audit import audit_stage
from despacho.domain import SYSTEM, Line, Shortfall, SplittingOutage
from despacho.operator.clearing import clear_day_ahead
from tests.audit.days import stages, tampered
from tests.builders import scenario, series, unit

H, P, T = (f"scenario.units.{row}" for row in range(3))
LINES, RULES = "scenario.network.lines", "scenario.settings.rules"


def test_the_day_is_as_described_and_passes():
    first, second = stages()
    assert first.binding.mw.tolist() == [[80, 100, 100, 80], [0, 0, 20, 0], [0, 60, 80, 0]]
    assert first.prices.mpo.tolist() == [10, 10, 20, 10]
    assert audit_stage(first) == audit_stage(second, first) == audit_stage(second) == []


# A limit is tested by tightening it under a schedule that was cleared without it.
UNIT_LIMITS = [
    ({"scenario.availability_mw.0,1": 110}, "unit H, period 2: output and upward reserve of 115 MW pass its capacity"),
    ({f"{T}.max_mw": 79.99}, "unit T, period 3: output and upward reserve of 80 MW pass its capacity of 79.99"),
    ({"scenario.minimum_mw.2,1": 70}, "unit T, period 2: output less downward reserve, 60 MW, is under"),
    ({"binding.reserve_mw.secondary_down.2,1": 31}, "output less downward reserve, 29 MW, is under its minimum of 30"),
    ({"scenario.availability_mw.2,1": 20}, "unit T, period 2: on, though it cannot run"),
    ({"binding.on.2,1": False}, "unit T, period 2: off, yet with 60 MW"),
    ({"scenario.forced_mw.0,0": 70}, "gives 80 MW, not its forced output of 70 MW"),
    ({f"{H}.ramp_up_mw_per_h": 19}, "unit H, period 2: rises 20 MW"),
    ({f"{H}.ramp_up_mw_per_h": 30, f"{RULES}.reserve_uses_ramp": True}, "unit H, period 2: rises 35 MW"),
    ({f"{H}.ramp_down_mw_per_h": 19}, "unit H, period 4: falls 20 MW"),
    ({f"{H}.ramp_up_mw_per_h": 70}, "price dispatch: unit H, period 2: rises 80 MW"),
    ({f"{T}.start_mw": 50}, "starts at 60 MW, past its start limit of 50 MW"),
    ({f"{T}.ramp_up_mw_per_h": 25}, "starts at 60 MW, past its start limit of 30 MW"),
    ({f"{T}.stop_mw": 70}, "unit T, period 4: stops from 80 MW"),
    ({f"{T}.min_up_h": 2.5}, "stops after 2 h of a minimum up time of 2.5 h"),
    ({f"{T}.min_down_h": 7}, "starts after 6 h of a minimum down time of 7 h"),
    ({f"{T}.must_run": True}, "unit T, period 1: off, though it must run"),
    ({f"{T}.energy_limit_mwh": 139}, "reaches 140 MWh, past its energy limit of 139 MWh"),
]
RESERVES = [
    ({"binding.reserve_mw.secondary_up.1,0": 11}, "award of 11 MW passes its offer of 10 MW"),
    ({"binding.reserve_mw.tertiary.0,0": -1}, "tertiary award of -1 MW is negative"),
    ({"scenario.reserve_requirement_mw.secondary_up.1": 26}, "come to 25 MW, not the 26 MW required"),
    ({"ideal.reserve_mw.tertiary.0,0": 5}, "where energy_only pricing holds 0 MW"),
    ({f"{RULES}.pricing": "fixed_reserves"}, "where fixed_reserves pricing holds 15 MW"),
    ({"prices.reserve.secondary_up.0": 3}, "price of 3 is under the 4"),
    ({"prices.reserve.secondary_up.0": 6000}, "above the shortfall cost of 5,000"),
    ({"prices.reserve.tertiary.0": 1}, "not zero, though none is required"),
    ({"mitigations": ()}, "agent Hydro has 15 MW at 50 to mitigate, not 0 MW"),
    ({"mitigations.0.mw": 40}, "agent Hydro has 15 MW at 50 to mitigate, not 40 MW"),
    ({"mitigations.0.price": 9}, "the rule gives 4 (rival_offer)"),
    ({"mitigations.0.agent": "P"}, "agent P is repriced, but is not pivotal"),
    ({"mitigations.0.unit": "T"}, "unit T made no offer"),
    ({"mitigations.0.residual_supply_index": 0.5}, "residual supply index of 0.4"),
    ({"scenario.reserve_offers.0.regulated_cost": series(7, 4)}, "the rule gives 7 (regulated_cost)"),
    ({f"{RULES}.mitigation": "whole_offer"}, "has 40 MW at 50 to mitigate"),
    ({f"{RULES}.mitigation": "none"}, "ask for no mitigation"),
]
NETWORK = [
    ({"binding.mw.0,0": 80.01}, "island of bus N, period 1: supply less demand is 0.01 MW"),
    ({f"{LINES}.2.out_periods": frozenset({2})}, "island of bus Spur, period 2: supply less demand is -50 MW"),
    ({"ideal.mw.0,0": 79}, "price dispatch: period 1: supply less demand is -1 MW"),
    ({"flows_mw.1,0": 26.666667}, "line Y, period 1: a flow of 26.666667 MW is stated"),
    ({f"{LINES}.0.limit_mw": 66}, "line X, period 2: carries 66.666667 MW, past its limit of 66 MW"),
    ({f"{LINES}.1.emergency_mw": 99}, "line Y, period 2: carries -100 MW after the loss of X"),
    ({f"{LINES}.1.emergency_mw": 99, f"{LINES}.1.contingency": False}, "after the loss of X"),
    ({f"{LINES}.1.reactance": -0.1}, "determine no flows"),
    ({"scenario.network.interfaces.0.limit_mw.2": 95}, "interface * > South, period 3: carries 100 MW"),
    ({"scenario.network.area_minimum_mw": {"South": series(20, 4)}}, "area South, period 1: 0 MW of its minimum"),
    ({"splitting_outages": ()}, "line Z, period 1: its loss splits the network but is not listed"),
    ({"splitting_outages.0.demand_mw": 3}, "cuts off other buses or MW"),
    ({"splitting_outages.0.buses": ("N",)}, "cuts off other buses or MW"),
    ({"splitting_outages.0": SplittingOutage("X", 1, ("N",), 0, 80)}, "line X, period 1: listed as splitting"),
    ({"binding.shortfalls": (Shortfall("rationing", "N", 1, 5),)}, "bus N, period 1: rations 5 MW of a demand of 0"),
    ({"binding.shortfalls": (Shortfall("surplus", "Spur", 1, 5),)}, "spills 5 MW of a supply of 0"),
    ({"binding.exchange_mw.0,0": 9}, "where its declaration allows 10 MW"),
    ({"ideal.exchange_mw.0,0": 9}, "exchanges 9 MW in the price dispatch"),
]
# 360 × 10 + 20 × 90 + 140 × 40 + 500 + 2 × 10 + 100 × 4 = 11,920, and 490 × 10 + 30 × 20 = 5,500.
COSTS = [
    ({"binding.summary.cost": 11_921}, "the schedule costs 11,920"),
    ({"ideal.summary.cost": math.nan}, "the schedule costs 5,500"),
    ({f"{T}.warm_after_h": 6, f"{T}.warm_start_cost": 600}, "the schedule costs 12,020"),
    ({f"{T}.cold_after_h": 5.5, f"{T}.cold_start_cost": 700}, "the schedule costs 12,120"),
    ({f"{T}.stop_cost": 7}, "the schedule costs 11,927"),
    ({"binding.summary.bound": 12_000}, "is above the cost"),
    ({"binding.summary.bound": 5_960}, "the cost and bound give 50.0000%"),
    ({"binding.summary.bound": 5_960, "binding.summary.gap": 0.5}, "called optimal at a gap of 50.0000%"),
    ({"binding.summary.status": "fine"}, "neither optimal nor feasible"),
    ({"ideal.summary.bound": 11_600}, "the binding schedule would cost only 11,520"),
]
PRICES = [
    ({"prices.mpo.2": 10}, "period 3: an MPO of 10 is stated, but the rule gives 20"),
    ({"prices.marginal_unit.0": "P"}, "the marginal unit is H, not P"),
    ({"prices.basis.0": "rationing"}, "the basis of the MPO is flexible"),
    ({"prices.flexible.0,0": False}, "marked inflexible, but its output could fall 80 MW"),
    ({"prices.flexible.2,0": True}, "unit T, period 1: marked flexible"),
    ({f"{H}.ramp_up_mw_per_h": 80}, "unit H, period 1: marked flexible"),
    ({f"{H}.ramp_down_mw_per_h": 120}, "unit H, period 4: marked flexible"),
]
FORM = [
    ({"binding.mw.0,0": math.nan}, "binding output: a value is not a number"),
    ({"flows_mw": np.zeros((2, 4))}, "where the scenario needs (3, 4)"),
    ({"ideal.reserve_mw": {}}, "ideal tertiary awards"),
    ({"state": ()}, "state"),
    ({"first_period": 9}, "is not in the day"),
    ({"mitigations.0.unit": "Ghost"}, "no such unit"),
    ({"binding.shortfalls": (Shortfall("rationing", "Mars", 1, 5),)}, "cannot be part of its dispatch"),
    ({"binding.shortfalls": (Shortfall("rationing", "S", 1, -5),)}, "cannot be part of its dispatch"),
    ({"ideal.shortfalls": (Shortfall("tertiary", SYSTEM, 1, 5),)}, "cannot be part of its dispatch"),
    ({"state.2.hours": 9}, "unit T is handed over with hours = 9, not 5"),
]


@pytest.mark.parametrize(("changes", "finding"), UNIT_LIMITS + RESERVES + NETWORK + COSTS + PRICES + FORM)
def test_a_tampered_day_ahead_result_is_caught(changes, finding):
    assert finding in "\n".join(audit_stage(tampered(stages()[0], changes)))


@pytest.mark.parametrize(
    ("changes", "finding"),
    [
        ({"state.2.on": False}, "unit T is handed over with on = False, not True"),
        ({"state.2.hours": 2}, "hours = 2, not 1"),
        ({"state.0.mw": 160}, "mw = 160, not 100"),
        ({"state.0.energy_used_mwh": 0}, "energy_used_mwh = 0, not 180"),
        ({"state.0.available_mw": 100}, "available_mw = 100, not 300"),
        ({"state.0.reserve_up_mw": 0}, "reserve_up_mw = 0, not 15"),
        ({"binding.mw.0,0": 80.000001}, "unit H, period 1: the binding output changed to 80.000001 from 80"),
        ({"ideal.mw.0,1": 1}, "the ideal output changed"),
        ({"prices.mpo.1": 11}, "period 2: the MPO changed to 11 from 10"),
        ({"prices.marginal_unit.0": "T"}, "the marginal unit changed"),
        ({"flows_mw.0,0": 0}, "line X, period 1: the flow changed"),
        ({"scenario.demands.0.mw.0": 5}, "the demand changed"),
        ({"binding.exchange_mw.0,3": 0, "ideal.exchange_mw.0,3": 0}, "the exchange moved to 0 MW from 10 MW"),
        ({f"{RULES}.session_starts": (2,)}, "not what session_starts says"),
        ({"number": 2}, "cannot follow day_ahead"),
        ({f"{H}.energy_limit_mwh": 300}, "unit H, period 4: reaches 360 MWh"),
        ({f"{P}.ramp_up_mw_per_h": 50}, "unit P, period 3: rises 100 MW"),
    ],
)
def test_a_tampered_session_is_caught(changes, finding):
    first, second = stages()
    assert finding in "\n".join(audit_stage(tampered(second, changes), first))


@pytest.mark.parametrize(
    "changes",
    [
        {f"{T}.max_mw": 79.9995},
        {"binding.mw.0,0": 80.0005},
        {f"{T}.min_up_h": 2, f"{T}.min_down_h": 6},
        {f"{T}.min_up_h": 9, f"{T}.stop_mw": 30, "scenario.availability_mw.2,3": 0},
        {f"{LINES}.1.emergency_mw": 99, f"{LINES}.0.contingency": False},
        {f"{LINES}.1.emergency_mw": 99, f"{RULES}.security": "none"},
        {"binding.summary.bound": 5_960, "binding.summary.gap": 0.5, "binding.summary.status": "feasible"},
    ],
)
def test_noise_and_limits_that_do_not_hold_raise_no_alarm(changes):
    assert audit_stage(tampered(stages()[0], changes)) == []


@pytest.mark.parametrize(
    ("demand", "forced", "mpo", "basis"),
    [(250, {}, 10_000, "rationing"), (70, {"A": 30, "B": 40}, 10, "no_flexible_unit"), (0, {}, 10, "no_unit_running")],
)
def test_the_mpo_with_no_flexible_unit_or_with_rationing(demand, forced, mpo, basis):
    stage = clear_day_ahead(scenario([unit("A", 100), unit("B", 100)], {"A": 10, "B": 20}, [demand], forced=forced))
    assert audit_stage(tampered(stage, {"prices.mpo.0": mpo, "prices.basis.0": basis})) == []
    assert audit_stage(tampered(stage, {"prices.mpo.0": 20})) != []


def test_n_1_is_checked_across_blocks_of_outages():
    """On a ring, losing either line into the load sends all of it round the other way."""
    ring = [Line(f"L{i:03}", f"b{i:03}", f"b{(i + 1) % 150:03}", 0.1) for i in range(150)]
    stage = clear_day_ahead(scenario([unit("A", 100, bus="b000")], {"A": 10}, {"b140": [60]}, lines=ring))
    findings = audit_stage(tampered(stage, {f"{LINES}.3.emergency_mw": 59}))
    assert "line L003, period 1: carries 60 MW after the loss of L140" in findings[0]
    assert findings[-1].endswith("5 more like the last.")  # L140 to L149, of which five are shown
