from dataclasses import replace
from decimal import Decimal as D

import numpy as np
import pytest

from tests.builders import scenario, unit
from tests.settlement.stages import amount, amounts, select, settle, stage


def peaker_day(**rules):
    day = scenario([unit("A", 100), unit("P", 100, start_cost=1000)], {"A": 20, "P": 40}, [120], **rules)
    return stage(day, {"A": 70, "P": 50}, 20)


def test_units_pay_the_uplift_by_their_real_generation():
    settlement = settle(peaker_day(), generation={"A": 75, "P": 50}, demand={"demand": 125})
    assert amounts(settlement, "uplift") == {"P": 1000 + 50 * (40 - 20)}
    assert amounts(settlement, "uplift_charge") == {"A": -1200, "P": -800}
    assert settlement.uplift_per_mwh == 16


def test_or_retailers_do():
    settlement = settle(peaker_day(uplift_payer="demand"))
    assert amounts(settlement, "uplift_charge") == {"demand": -2000}
    assert settlement.uplift_per_mwh == D("16.666667")


def test_a_unit_that_did_not_generate_gets_none():
    assert select(settle(peaker_day(), generation={"A": 70}), concept="uplift") == []


def test_margin_in_one_period_covers_a_loss_in_another():
    day = scenario([unit("P", 100, start_cost=1000)], {"P": 40}, [50, 100])
    assert amount(settle(stage(day, {"P": [50, 100]}, [20, 55])), concept="uplift") == 1000 + 1000 - 1500
    assert amount(settle(stage(day, {"P": [50, 100]}, [20, 70])), concept="uplift") == 0


def test_cost_is_the_stepped_offer_within_the_ideal_and_the_pr_above_it():
    units = [unit("P", 100, no_load_cost_per_h=60, reconciliation_price=45)]
    day = scenario(units, {"P": ((10, 20), (30, 60), (50, 100))}, [80, 30], period_minutes=30)
    (posting,) = select(settle(stage(day, {"P": [80, 30]}, 10, ideal={"P": [40, 70]})), concept="uplift")
    costs = {name: D(value) for name, value in posting.inputs}
    assert costs["offer_cost"] == (20 * 10 + 20 * 30 + 20 * 10 + 10 * 30) / 2
    assert costs["above_ideal_cost"] == 40 * 45 / 2
    assert costs["revenue"] == (40 * 10 + 40 * 45 + 30 * 10) / 2
    assert posting.amount == 60 + 650 + 900 - 1250


@pytest.mark.parametrize(
    ("history", "on", "cost"),
    [
        ({}, "100000", 300 + 7),  # long off
        ({"initial_h": -0.5}, "011111", 100),
        ({"initial_h": -0.5}, "001111", 200),  # 0.5 h before the day and 40 minutes in it
        ({"initial_h": -1}, "000111", 300),
        ({"initial_mw": 10}, "111111", 0),
        ({"initial_mw": 10}, "010001", 7 + 100 + 7 + 200),  # three periods of 20 minutes are a whole hour
    ],
)
def test_starts_are_hot_warm_or_cold_by_the_time_off(history, on, cost):
    tiers = {"warm_start_cost": 200, "warm_after_h": 1, "cold_start_cost": 300, "cold_after_h": 2}
    units = [unit("P", 100, start_cost=100, stop_cost=7, **tiers, **history)]
    day = scenario(units, {"P": 10}, [30] * 6, period_minutes=20)
    assert amount(settle(stage(day, {"P": [30 * int(flag) for flag in on]}, 10)), concept="uplift") == cost


def after_a_session(available, binding, mpo, ideal=None):
    """P, with a start of 1000, sells 100 MW in three periods at an MPO equal to its offer, 20."""

    def day(available):
        units = [unit("P", 100, start_cost=1000)]
        return scenario(units, {"P": 20}, [100] * 3, availability={"P": available}, session_starts=(1,))

    session = stage(day(available), {"P": binding}, mpo, ideal=ideal and {"P": ideal}, number=1)
    return amount(settle(stage(day(100), {"P": 100}, 20), session), concept="uplift")


def test_a_loss_from_its_own_outage_does_not_count():
    assert after_a_session([100, 100, 0], [100, 100, 0], 80) == 1000
    assert after_a_session([100, 100, 50], [100, 100, 50], 80) == 1000


def test_nor_does_the_loss_while_it_is_kept_off_afterwards():
    assert after_a_session([100, 0, 100], [100, 0, 0], 80) == 1000


def test_a_gain_from_its_own_outage_counts():
    assert after_a_session([100, 100, 0], [100, 100, 0], 17) == 1000 - 100 * 3


def test_a_loss_with_no_outage_before_it_counts():
    assert after_a_session(100, [100, 100, 90], 80) == 1000 + 10 * 60
    assert after_a_session([100, 100, 0], [90, 100, 0], 80) == 1000 + 10 * 60


def test_the_loss_is_measured_from_the_average_price_of_what_was_sold():
    def day(available):
        units = [unit("T", 100, start_cost=500), unit("U", 100)]
        rules = {"session_starts": (1, 2), "intraday": "remaining_periods"}
        return scenario(units, {"T": 50, "U": 80}, [60, 60], availability={"T": available}, **rules)

    settlement = settle(
        stage(day(100), {"T": [10, 40]}, 10, ideal={"T": [0, 10]}),  # period 2: 10 at 10 and 30 at 50
        stage(day(100), {"T": [10, 60]}, 10, ideal={"T": [0, 10]}, number=1),  # 20 more at 50
        stage(day([100, 0]), {"T": [10, 0], "U": [0, 60]}, 10, ideal={}, number=2),  # all 60 back at 80
    )
    (posting,) = select(settlement, unit="T", concept="uplift")
    assert dict(posting.inputs)["outage_loss"] == str(60 * 80 - (100 + 1500 + 1000))
    assert posting.amount == 500


@pytest.mark.parametrize(("offer", "hydro", "uplift"), [(60, 100, 0), (60, 90, 30 * 10), (70, 100, 30 * 20)])
def test_a_new_ideal_is_costed_only_where_the_session_changed_a_schedule_or_an_offer(offer, hydro, uplift):
    def day(offer):
        units = [unit("H", 200), unit("T", 100, reconciliation_price=50)]
        return scenario(units, {"H": 10, "T": offer}, [130], session_starts=(1,))

    ahead = stage(day(60), {"H": 100, "T": 30}, 10, ideal={"H": 130})
    session = stage(day(offer), {"H": hydro, "T": 30}, 10, number=1)
    assert amount(settle(ahead, session), concept="uplift") == uplift


def test_a_derating_that_brings_a_unit_into_merit_changes_its_cost_though_no_schedule_moves():
    """T sold 30 MWh at its PR of 50. Once H is derated they are within the ideal, and cost T's offer of 60."""
    units = [unit("H", 200), unit("T", 100, reconciliation_price=50)]
    day = scenario(units, {"H": 10, "T": 60}, [90], session_starts=(1,))
    derated = replace(day, availability_mw=np.array([[60.0], [100.0]]))
    schedule = {"H": 60, "T": 30}
    settlement = settle(stage(day, schedule, 10, ideal={"H": 90}), stage(derated, schedule, 60, number=1))
    assert amounts(settlement, "uplift") == {"T": 30 * (60 - 50)}
