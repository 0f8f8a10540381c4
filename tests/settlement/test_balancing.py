from decimal import Decimal as D

import pytest

from despacho.domain import InputError
from tests.builders import scenario, unit
from tests.settlement.stages import amounts, select, settle, stage

SCHEDULE = {"A": 80, "B": 20, "C": 0}


def cleared(minutes=60):
    """The MPO is 30. The PRs are A 10, B 28 and C 50."""
    units = [unit("A", 100), unit("B", 100, reconciliation_price=28), unit("C", 100)]
    day = scenario(units, {"A": 10, "B": 30, "C": 50}, [100], period_minutes=minutes)
    awards = {"secondary_up": {"B": 8}, "secondary_down": {"A": 6}, "tertiary": {"B": 4, "C": 12}}
    return stage(day, SCHEDULE, 30, awards=awards)


def balancing(settlement):
    return {(p.account, p.concept): (p.mwh, p.amount) for p in select(settlement, stage="balancing")}


def test_every_concept():
    instructions = [
        ("A", 1, "secondary_down", 4),
        ("A", 1, "authorized_down", 6),
        ("B", 1, "secondary_up", 8),
        ("B", 1, "authorized_up", 2),
        ("C", 1, "tertiary", 5),
        ("C", 1, "authorized_up", 3),
    ]
    settlement = settle(cleared(), generation={"A": 73, "B": 25, "C": 8}, instructions=instructions)
    assert balancing(settlement) == {
        ("A", "activation_secondary_down"): (4, -4 * 30),
        ("A", "authorized_down"): (6, 0),
        ("A", "voluntary_up"): (3, 0),
        ("B", "activation_secondary_up"): (8, 8 * 28),
        ("B", "authorized_up"): (2, 2 * 30),
        ("B", "voluntary_down"): (5, -5 * 50),
        ("C", "activation_tertiary"): (5, 5 * 50),
        ("C", "authorized_up"): (3, 3 * 50),
        ("demand", "balancing_net"): (100, 120 - 224 - 60 + 250 - 250 - 150),
    }
    assert not settlement.provisional


@pytest.mark.parametrize("instructions", [[], [("C", 1, "authorized_up", 5), ("C", 1, "tertiary", 0)]])
def test_with_no_upward_activation_a_lack_pays_the_mpo(instructions):
    settlement = settle(cleared(), generation={"A": 70, "B": 20, "C": 5}, instructions=instructions)
    assert amounts(settlement, "voluntary_down") == {"A": -300}


def test_with_no_instructions_table_a_deviation_is_activation_up_to_the_award():
    assert balancing(settle(cleared(), generation={"A": 70, "B": 35})) == {
        ("A", "activation_secondary_down"): (6, -180),
        ("A", "voluntary_down"): (4, -4 * 28),
        ("B", "activation_secondary_up"): (8, 224),
        ("B", "activation_tertiary"): (4, 112),
        ("B", "voluntary_up"): (3, 0),
        ("demand", "balancing_net"): (100, -44),
    }


def test_an_empty_instructions_table_activates_nothing():
    settlement = settle(cleared(), generation={"A": 80, "B": 25}, instructions=[])
    assert balancing(settlement) == {("B", "voluntary_up"): (5, 0)}


def test_with_no_meters_units_do_as_they_are_told():
    settlement = settle(cleared(), instructions=[("C", 1, "tertiary", 5)])
    assert balancing(settlement) == {("C", "activation_tertiary"): (5, 250), ("demand", "balancing_net"): (100, -250)}
    assert settlement.provisional


def test_a_meter_on_a_schedule_of_thirds_of_an_hour_shows_no_deviation():
    assert balancing(settle(cleared(20), generation={"A": 26.666667, "B": 6.666667})) == {}


def test_an_award_is_worth_its_mw_for_the_length_of_the_period():
    settlement = settle(cleared(15), generation={"A": 20, "B": 7.5})
    assert balancing(settlement)["B", "activation_secondary_up"] == (2, 56)
    assert balancing(settlement)["B", "activation_tertiary"] == (D("0.5"), 14)


def test_every_activation_above_its_award_is_refused():
    rows = [("B", 1, "secondary_up", 2.5), ("B", 1, "tertiary", 1), ("C", 1, "secondary_down", 1)]
    with pytest.raises(InputError) as refusal:
        settle(cleared(15), instructions=rows)
    assert [str(fault) for fault in refusal.value.faults] == [
        "actuals/instructions.csv, column mwh: Unit 'B' has 2.5 MWh of secondary_up activated in period 1,"
        " above its award of 2 MWh in day_ahead. Lower it to the award, and give the rest as authorized_up.",
        "actuals/instructions.csv, column mwh: Unit 'C' has 1 MWh of secondary_down activated in period 1,"
        " above its award of 0 MWh in day_ahead. Lower it to the award, and give the rest as authorized_down.",
    ]


def test_an_instruction_outside_the_day_is_refused():
    with pytest.raises(InputError, match="'A' in period 2"):
        settle(cleared(), instructions=[("A", 2, "authorized_up", 1)])


@pytest.mark.parametrize("dust", [1e-15, 1e-200])
def test_dust_in_a_meter_or_an_instruction_is_zero(dust):
    def with_(mwh):
        rows = [("C", 1, "tertiary", mwh)]
        return settle(cleared(), generation={"A": 70, "B": 20, "C": mwh}, demand={"demand": mwh}, instructions=rows)

    assert with_(dust) == with_(0)
    assert amounts(with_(dust), "voluntary_down") == {"A": -300}
