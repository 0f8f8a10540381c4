"""Real-time balancing: the order of instructions, the limits that they keep, and what stays uncovered."""

from dataclasses import replace
from decimal import Decimal

import numpy as np
import pytest

from despacho.audit import audit_run
from despacho.domain import SYSTEM, Actuals, InputError, Interface, Line, Run
from despacho.operator.balancing import balance
from despacho.settlement.day import settle
from tests.builders import scenario, unit
from tests.operator.brute_force import BruteForce, before_the_day, islands, network_limits
from tests.operator.clearing import clear, session
from tests.operator.random_days import Dice, random_day, seeds


def told(result):
    return {(i.unit, i.period, i.kind): i.mwh for i in result.instructions}


def uncovered(result):
    return [(s.kind, s.where, s.period, s.mw) for s in result.uncovered]


def balanced(day, imbalance):
    imbalance = imbalance if isinstance(imbalance, dict) else {SYSTEM: imbalance}
    return balance([clear(day)], {bus: np.array(mw, dtype=float) for bus, mw in imbalance.items()})


@pytest.fixture(scope="module")
def with_reserves():
    """A gives 100 MW and holds 10 down; B gives 20; C holds 20 of secondary up, and D 15 of tertiary."""
    return clear(
        scenario(
            [unit("A", 100), unit("B", 50), unit("C", 30), unit("D", 25)],
            {"A": 10, "B": 30, "C": 70, "D": 50},
            [120],
            reserve_offers=[("A", "secondary_down", 1, 20), ("C", "secondary_up", 2, 25), ("D", "tertiary", 1, 20)],
            requirements={"secondary_up": 20, "secondary_down": 10, "tertiary": 15},
        )
    )


ALL_UP = {"C secondary_up": 20, "D tertiary": 15, "B authorized_up": 30}


@pytest.mark.parametrize(
    ("mw", "expected", "cost", "left"),
    [
        (0, {}, 0, []),
        (12, {"C secondary_up": 12}, 840, []),  # though B and D offer less
        (30, {"C secondary_up": 20, "D tertiary": 10}, 1900, []),
        (70, ALL_UP | {"D authorized_up": 5}, 3300, []),
        (100, ALL_UP | {"D authorized_up": 10, "C authorized_up": 10}, 4250, [("rationing", SYSTEM, 1, 15)]),
        (-6, {"A secondary_down": 6}, -60, []),
        (-35, {"A secondary_down": 10, "B authorized_down": 20, "A authorized_down": 5}, -750, []),
        (
            -125,
            {"A secondary_down": 10, "B authorized_down": 20, "A authorized_down": 90},
            -1600,
            [("surplus", SYSTEM, 1, 5)],
        ),
    ],
)
def test_secondary_then_tertiary_then_offers(with_reserves, mw, expected, cost, left):
    result = balance([with_reserves], {SYSTEM: np.array([float(mw)])})
    assert {f"{i.unit} {i.kind}": i.mwh for i in result.instructions} == expected
    assert (result.cost, uncovered(result), len(result.warnings)) == (cost, left, len(left))


def test_settlement_takes_the_instructions(with_reserves):
    result = balance([with_reserves], {SYSTEM: np.array([45.0])})
    postings = settle([with_reserves], Actuals(instructions=result.instructions)).postings
    assert {p.concept: p.amount for p in postings if p.stage == "balancing"} == {
        "activation_secondary_up": Decimal(20 * 70),
        "activation_tertiary": Decimal(15 * 50),
        "authorized_up": Decimal(10 * 30),
        "balancing_net": Decimal(-2450),
    }


def test_steps_priority_and_short_periods():
    units = [unit("A", 100), unit("B", 10, priority=2), unit("Z", 10, priority=1)]
    day = scenario(units, {"A": ((10, 50), (90, 100)), "B": 40, "Z": 40}, [45], period_minutes=15)
    assert told(balanced(day, [19])) == {
        ("A", 1, "authorized_up"): 5 / 4,
        ("Z", 1, "authorized_up"): 10 / 4,
        ("B", 1, "authorized_up"): 4 / 4,
    }


def test_one_peso_outweighs_priority_among_offers_from_nothing_to_a_million():
    offers = {"A": 0, "B": 0, "C": 0, "D": 1_000_001, "E": 1_000_000, "F": 1_000_000}
    day = scenario([unit(name, 10) for name in offers], offers, [25], rationing_cost=2e6)
    assert {i.unit: i.mwh for i in balanced(day, [18]).instructions} == {"C": 5, "E": 10, "F": 3}


@pytest.mark.parametrize(
    ("fields", "tables", "mwh"),
    [
        ({"ramp_up_mw_per_h": 12}, {}, 12),
        ({"ramp_down_mw_per_h": 7}, {}, 7),  # it must be back on schedule in period 3
        ({"energy_limit_mwh": 159}, {}, 9),
        ({}, {"availability": {"A": 54}}, 4),
        ({}, {"forced": {"A": 50}}, 0),
    ],
)
def test_a_unit_gives_what_its_limits_allow(fields, tables, mwh):
    day = scenario([unit("A", 100, initial_mw=50, **fields), unit("B", 100)], {"A": 10, "B": 50}, [50] * 3, **tables)
    expected = {("A", 2, "authorized_up"): mwh, ("B", 2, "authorized_up"): 30 - mwh}
    assert told(balanced(day, [0, 30, 0])) == {key: value for key, value in expected.items() if value}


def two_buses(lines=None, demand=None, **more):
    units = [unit("H", 300, bus="N"), unit("T", 40, bus="S")]
    lines = lines or [Line("NS", "N", "S", 0.1)]
    demand = demand or {"S": [90]}
    return scenario(units, {"H": 10, "T": 60}, demand, lines=lines, buses={"N": "North", "S": "South"}, **more)


@pytest.mark.parametrize(
    "limit",
    [
        {"lines": [Line("NS", "N", "S", 0.1, 100)]},
        {"lines": [Line("X", "N", "S", 0.1, 80, 100), Line("Y", "S", "N", 0.1, 80, 100)]},
        {"interfaces": [Interface("*", "South", np.array([100.0]))]},
    ],
)
def test_the_network_limits_the_cheap_unit(limit):
    result = balanced(two_buses(**limit), {"S": [65]})
    assert told(result) == {("H", 1, "authorized_up"): 10, ("T", 1, "authorized_up"): 40}
    assert uncovered(result) == [("rationing", "S", 1, 15)]
    assert "network" in result.warnings[0]


def test_an_area_minimum_keeps_the_dear_unit_up():
    assert told(balanced(two_buses(area_minimums={"South": 30}), [-20])) == {("H", 1, "authorized_down"): 20}


def test_an_imbalance_with_no_bus_is_spread_by_demand_and_each_island_covers_its_part():
    day = two_buses([Line("NS", "N", "S", 0.1, out_periods=frozenset({1}))], {"N": [90], "S": [30]})
    assert told(balanced(day, [20])) == {("H", 1, "authorized_up"): 15, ("T", 1, "authorized_up"): 5}


def test_rationed_demand_is_served_before_a_unit_is_lowered():
    assert told(balanced(scenario([unit("A", 100)], {"A": 10}, [120]), [-25])) == {("A", 1, "authorized_down"): 5}


def test_a_unit_is_started_only_as_a_last_resort():
    peakers = [unit("P", 50, min_mw=20, start_cost=900), unit("Q", 50, min_mw=20, start_cost=9000)]
    day = scenario([unit("A", 100), *peakers], {"A": 30, "P": 25, "Q": 20}, [90, 90])
    assert told(balanced(day, [10, 0])) == {("A", 1, "authorized_up"): 10}
    result = balanced(day, [15, 0])
    assert told(result) == {("P", 1, "authorized_up"): 20, ("A", 1, "authorized_down"): 5}
    assert result.warnings[0].startswith("Unit P must be on, against its schedule, in period 1.")


def test_a_unit_is_stopped_rather_than_leave_a_surplus():
    day = scenario([unit("A", 100, min_mw=60), unit("B", 100)], {"A": 10, "B": 30}, [70])
    result = balanced(day, [-40])
    assert told(result) == {("A", 1, "authorized_down"): 70, ("B", 1, "authorized_up"): 30}
    assert result.warnings[0].startswith("Unit A must be off")


def test_a_minimum_up_time_longer_than_the_imbalance_keeps_a_unit_off():
    day = scenario([unit("A", 100), unit("P", 50, min_mw=20, min_up_h=2)], {"A": 30, "P": 50}, [90, 90, 90])
    assert uncovered(balanced(day, [40, 0, 0])) == [("rationing", SYSTEM, 1, 30)]
    assert uncovered(balanced(day, [40, 40, 0])) == []


def test_each_period_has_the_limits_of_its_own_session():
    day = scenario([unit("A", 100), unit("B", 100)], {"A": 10, "B": 50}, [50, 50], session_starts=(2,))
    first = clear(day)
    second = session(first, replace(day, units=(unit("A", 55), day.units[1])))
    assert told(balance([first, second], {SYSTEM: np.array([20.0, 20.0])})) == {
        ("A", 1, "authorized_up"): 20,
        ("A", 2, "authorized_up"): 5,
        ("B", 2, "authorized_up"): 15,
    }


def test_bad_imbalances_are_all_refused_at_once():
    with pytest.raises(InputError) as refusal:
        balanced(two_buses(), {"SS": [1], "N": [np.nan], "S": [1, 2]})
    assert len(refusal.value.faults) == 3
    assert "Did you mean 'S'?" in str(refusal.value)


def has_a_commitment(reference, row, output_mw):
    """Whether some way of being on and off allows the unit this output."""
    held = [(reference.output[row, t], mw - 1e-3, mw + 1e-3) for t, mw in enumerate(output_mw)]
    return any(reference.solve(rows + held) < np.inf for _, rows in reference.choices(row))


@pytest.mark.parametrize("seed", seeds(10))
def test_instructions_on_random_days_keep_every_limit_and_settle(seed):
    day, dice = random_day(seed, session_starts=()), Dice(seed)
    try:
        stage = clear(day)
    except InputError:
        pytest.skip("a unit contradicts itself")
    buses, hours = day.network.bus_index, day.settings.period_hours
    bus, short_mw = dice.choice(list(buses)), np.array(dice.series(day.periods, [0, 7, 25, 60, -7, -30]), dtype=float)
    short_mw *= dice.choice([1, dice.random()])
    result = balance([stage], {bus: short_mw})

    moved = np.zeros(stage.binding.mw.shape)
    for i in result.instructions:
        moved[day.unit_index[i.unit], i.period - 1] += i.mwh / hours * (-1 if i.kind.endswith("down") else 1)
    reference = BruteForce(day, before_the_day(day))
    assert all(has_a_commitment(reference, row, mw) for row, mw in enumerate(stage.binding.mw + moved))

    net = np.zeros((len(buses), day.periods))
    net[buses[bus]] -= short_mw
    np.add.at(net, [buses[u.bus] for u in day.units], stage.binding.mw + moved)
    for place, mw in [(d.bus, -d.mw) for d in day.demands]:
        net[buses[place]] += mw
    for link, mw in zip(day.exchanges, stage.binding.exchange_mw, strict=True):
        net[buses[link.bus]] += mw
    for s in result.uncovered:
        net[buses[s.where], s.period - 1] += s.mw if s.kind == "rationing" else -s.mw
    # Where the schedule itself rations or spills, that may take up the imbalance, and the injections are not known.
    for t in set(stage.columns) - {
        s.period - 1 for s in stage.binding.shortfalls if s.kind in ("rationing", "surplus")
    }:
        for island in islands(buses, [line for line in day.network.lines if t + 1 not in line.out_periods]):
            assert sum(net[buses[name], t] for name in island) == pytest.approx(0, abs=1e-3)
        assert all(low - 1e-3 <= factors @ net[:, t] <= high + 1e-3 for factors, low, high in network_limits(day, t))

    actuals = Actuals(instructions=result.instructions)
    assert audit_run(Run((stage,), settle([stage], actuals), actuals)) == []
