from decimal import Decimal as D

import pytest

from despacho.domain import Actuals, Contract, Exchange
from despacho.settlement import day as settlement_day
from tests.builders import scenario, series, unit
from tests.settlement.stages import amount, amounts, select, settle, stage


@pytest.mark.parametrize(
    ("regulated", "offer", "pr"),
    [
        (None, 60, 60),
        (50, 60, 50),
        (70, 60, 60),
        (0, 60, 0),
        ("mpo", 60, 10),
        ("mpo", 5, 10),
        (None, ((20, 10), (60, 30), (90, 100)), 60),  # 30 MW fill the second step and do not reach the third
        (45, ((20, 10), (60, 100)), 45),
    ],
)
def test_reconciliations(regulated, offer, pr):
    day = scenario([unit("H", 200), unit("T", 100, reconciliation_price=regulated)], {"H": 10, "T": offer}, [130])
    settlement = settle(stage(day, {"H": 100, "T": 30}, 10, ideal={"H": 130}))
    assert amounts(settlement, "energy") == {"H": 1300, "demand": -1300}
    assert amounts(settlement, "reconciliation_negative") == {"H": -300}
    assert amounts(settlement, "reconciliation_positive") == {"T": 30 * pr}
    assert amount(settlement, concept="restrictions") == 300 - 30 * pr
    assert settlement.restriction_cost == 30 * (pr - 10)


@pytest.mark.parametrize(
    ("minutes", "energy", "reserve"), [(15, 25_000_000, 50), (20, D("33333333.33"), D("66.67")), (240, 4e8, 800)]
)
def test_quantities_follow_the_length_of_the_period(minutes, energy, reserve):
    day = scenario([unit("A", 200)], {"A": 1e6}, [100], period_minutes=minutes)
    cleared = stage(day, {"A": 100}, 1e6, awards={"tertiary": {"A": 40}}, reserve_prices={"tertiary": 5})
    settlement = settle(cleared)
    assert amounts(settlement, "energy") == {"A": energy, "demand": -energy}
    assert amounts(settlement, "tertiary") == {"A": reserve, "demand": -reserve}


def test_retailers_share_by_meter_else_by_the_latest_forecast():
    def day(r1):
        demand = {("N", "R1"): [r1], ("S", "R1"): [10], ("S", "R2"): [50]}
        return scenario([unit("A", 200)], {"A": 10}, demand, buses={"N": "", "S": ""}, session_starts=(1,))

    ahead, session = stage(day(40), {"A": 100}, 10), stage(day(140), {"A": 200}, 10, number=1)
    assert amounts(settle(ahead), "energy") == {"A": 1000, "R1": -500, "R2": -500}
    assert amounts(settle(ahead, session), "energy") == {"A": 1000, "R1": -750, "R2": -250}
    assert amounts(settle(ahead, session, demand={"R1": 40, "R2": 160}), "energy")["R1"] == -200


@pytest.mark.parametrize(
    ("r1", "r2", "rule", "paid"),
    [(30, 10, "share_by_daily_demand", (-75, -25)), (0, 0, "share_equally", (-50, -50))],
)
def test_a_cost_in_a_period_with_no_demand_still_finds_its_payers(r1, r2, rule, paid):
    day = scenario([unit("A", 100)], {"A": 10}, {("system", "R1"): [0, r1], ("system", "R2"): [0, r2]})
    held = {"awards": {"tertiary": {"A": [20, 0]}}, "reserve_prices": {"tertiary": 5}}
    settlement = settle(stage(day, {"A": [0, r1 + r2]}, 10, **held))
    assert amounts(settlement, "tertiary", rule=rule) == {"R1": paid[0], "R2": paid[1]}
    assert settlement.uplift_per_mwh == 0


def test_retailers_pay_for_what_is_generated_under_rationing_and_surplus():
    day = scenario([unit("A", 100)], {"A": 10}, [120, 30])
    settlement = settle(stage(day, {"A": [100, 50]}, [10_000, 10]))
    assert amount(settlement, account="demand", period=1) == -1_000_000
    assert amount(settlement, account="demand", period=2) == -500


def test_one_name_as_agent_and_retailer_keeps_its_two_sides_apart():
    units = [unit("G", 100, agent="Both", start_cost=300)]
    day = scenario(units, {"G": 10}, {("system", "Both"): [75], ("system", "R"): [25]}, uplift_payer="demand")
    settlement = settle(stage(day, {"G": 100}, 10))
    assert [(p.unit, p.amount) for p in select(settlement, account="Both", concept="energy")] == [
        ("G", 1000),
        ("", -750),
    ]
    assert amounts(settlement, "uplift") == {"Both": 300}  # its purchases are no part of the unit's revenue
    assert amounts(settlement, "uplift_charge") == {"Both": -225, "R": -75}


def assigned(rows, demand=100, meters=None, minutes=60):
    contracts = [
        Contract(name, "A", buyer, kind, series(price, 1), series(mw, 1)) for name, buyer, kind, price, mw in rows
    ]
    day = scenario(
        [unit("A", 500), unit("B", 1)],
        {"A": 10, "B": 99},
        {("system", "R"): [demand], ("system", "S"): [20]},
        contracts=contracts,
        period_minutes=minutes,
    )
    settlement = settle(stage(day, {"A": demand + 20}, 10), demand=meters)
    mwh = {memo.contract: memo.mwh for memo in settlement.contracts}
    assert amount(settlement, account="A", concept="contract") == pytest.approx(-10 * sum(mwh.values()), abs=D("0.02"))
    return mwh


def test_take_or_pay_is_assigned_whole_even_beyond_demand():
    rows = [("K1", "R", "take_or_pay", 50, 130), ("K2", "R", "conditional", 1, 5), ("K3", "B", "take_or_pay", 9, 7)]
    assert assigned(rows) == {"K1": 130, "K3": 7}


def test_conditional_contracts_go_whole_by_rising_price_while_demand_is_uncovered():
    rows = [("K1", "R", "conditional", 15, 10), ("K2", "R", "conditional", 14, 60), ("K3", "R", "conditional", 13, 70)]
    assert assigned([*rows, ("K4", "R", "as_demanded", 1, 50)]) == {"K3": 70, "K2": 60}


def test_contracts_as_demanded_share_equal_prices_pro_rata_within_each_buyer():
    rows = [
        ("K1", "R", "as_demanded", 12, 40),
        ("K2", "R", "as_demanded", 14, 90),
        ("K3", "S", "as_demanded", 14, 90),
        ("K4", "R", "as_demanded", 14, 30),
        ("K5", "R", "as_demanded", 15, 30),
    ]
    assert assigned(rows) == {"K1": 40, "K2": 45, "K3": 20, "K4": 15}
    assert assigned(rows, meters={"R": 60, "S": 0}) == {"K1": 40, "K2": 15, "K4": 5}


def test_dust_from_thirds_of_an_hour_calls_no_contract():
    rows = [(name, "R", "take_or_pay", 1, 10) for name in ("K1", "K2", "K3")]
    rest = [("K4", "R", "conditional", 2, 50), ("K5", "R", "as_demanded", 2, 50)]
    assert assigned(rows + rest, demand=30, minutes=20).keys() == {"K1", "K2", "K3"}


def test_an_exchange_keeps_its_day_ahead_quantity_and_takes_the_last_mpo():
    link = Exchange("Ecuador", "system", series([20, -10], 2), series(float("nan"), 2))
    day = scenario([unit("A", 200)], {"A": 10}, [100, 100], exchanges=[link], session_starts=(2,))
    cleared = {"binding": {"A": [80, 110]}, "exchange_mw": [[20, -10]]}
    settlement = settle(stage(day, mpo=10, **cleared), stage(day, mpo=[10, 30], number=1, **cleared))
    assert amounts(settlement, "exchange", period=1) == {"Ecuador": 200, "demand": -200}
    assert amounts(settlement, "exchange", period=2) == {"Ecuador": -300, "demand": 300}


def test_stages_out_of_order_are_refused():
    day = scenario([unit("A", 200)], {"A": 10}, [100], session_starts=(1,))
    with pytest.raises(ValueError, match="in order"):
        settlement_day.settle([stage(day, {"A": 100}, 10, number=1)], Actuals())
