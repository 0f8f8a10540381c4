from dataclasses import replace
from decimal import Decimal as D

import pytest

from despacho.domain import InputError, Obligation, Reliability
from tests.builders import scenario, unit
from tests.settlement.stages import amount, amounts, select, settle, stage

UNITS = [unit("H1", 100, agent="H"), unit("H2", 100, agent="H"), unit("T", 100)]
IDEAL = {"H1": [30, 50], "H2": [10, 30], "T": [10, 70]}  # H gives 120 and T 80, for a demand of 50 and 150


def day(obligations, scarcity_price=900, dispatch="price", **fields):
    held = [Obligation(*row) for row in obligations]
    plain = scenario(UNITS, {"H1": 1, "H2": 1, "T": 1}, [50, 150], obligations=held, **fields)
    reliability = Reliability(scarcity_price=scarcity_price, dispatch=dispatch)
    return replace(plain, settings=plain.settings.model_copy(update={"reliability": reliability}))


def test_the_hourly_obligation_follows_generation_and_any_deficit_follows_demand():
    settlement = settle(stage(day([("H1", 60, 0), ("T", 120, 0)]), IDEAL, [900, 1000]))
    refunds = {"H": -80 * 60 / 120 * 100, "T": -(70 + 40 * 150 / 200) * 100}
    assert amounts(settlement, "scarcity_refund", period=2) == {**refunds, "demand": 14_000}
    assert select(settlement, concept="scarcity_refund", period=1) == []
    assert [(o.agent, o.deviation_mwh) for o in settlement.obligations] == [("H", 60), ("T", -40)]


def test_obligations_are_scaled_to_demand_but_the_premium_is_not():
    settlement = settle(stage(day([("H1", 200, 3), ("T", 200, 3)]), IDEAL, 1000))
    assert amounts(settlement, "scarcity_refund") == {"H": -10_000, "T": -10_000, "demand": 20_000}
    assert amounts(settlement, "reliability_premium") == {"H": 600, "T": 600}


def test_an_agents_scarcity_price_is_weighted_by_obligation():
    settlement = settle(stage(day([("H1", 30, 0, 500), ("H2", 90, 0)]), IDEAL, [700, 850]))
    assert settlement.obligations[0].scarcity_price == (30 * 500 + 90 * 900) / 120
    assert amounts(settlement, "scarcity_refund") == {"H": -80 * 50, "demand": 4000}


@pytest.mark.parametrize(("dispatch", "mwh"), [("price", 70), ("binding", 80 * 150 / 200)])
def test_the_dispatch_that_counts_is_a_setting(dispatch, mwh):
    cleared = stage(day([("T", 80, 0)], dispatch=dispatch), {"H1": [50, 100], "H2": [0, 50]}, [0, 1000], ideal=IDEAL)
    assert amount(settle(cleared), account="T", concept="scarcity_refund") == -mwh * 100


def test_only_the_day_ahead_mpo_calls_obligations():
    held = day([("T", 80, 0)], session_starts=(1,))
    assert select(settle(stage(held, IDEAL, 10), stage(held, IDEAL, 2000, number=1)), concept="scarcity_refund") == []


def test_the_premium_is_held_to_the_last_availability_and_levied_on_meters():
    obligations = [("H1", 100, 10), ("T", 150, 20)]
    ahead = stage(day(obligations, session_starts=(1,)), IDEAL, 10)
    session = stage(day(obligations, session_starts=(1,), availability={"T": [30, 70]}), IDEAL, 10, number=1)
    settlement = settle(ahead, session, generation={**IDEAL, "H2": [10, 70]})
    assert amounts(settlement, "reliability_premium") == {"H": 1000, "T": 2000}
    assert [(p.unit, p.mwh, p.amount) for p in select(settlement, concept="reliability_levy")] == [
        ("H1", 80, -1000),
        ("H2", 80, -1000),
        ("T", 80, -1000),
    ]
    assert settlement.levy_per_mwh == D("12.5")


def test_with_no_generation_the_levy_falls_on_retailers():
    settlement = settle(stage(day([("T", 50, 2)]), {}, 0))
    assert amounts(settlement, "reliability_levy") == {"demand": -100}


def test_with_no_demand_obligations_scale_to_nothing():
    settlement = settle(stage(day([("T", 50, 0), ("H1", 0, 0)]), {}, 1000), demand={"demand": 0})
    assert select(settlement, concept="scarcity_refund") == []


def test_an_obligation_with_no_scarcity_price_is_refused():
    with pytest.raises(InputError, match="'T' has no scarcity price"):
        settle(stage(day([("T", 50, 2)], scarcity_price=None), IDEAL, 10))


def test_a_weighted_scarcity_price_in_thirds_costs_no_cent_on_a_large_obligation():
    held = [Obligation("H1", 100_000, 0, 3000), Obligation("H2", 200_000, 0, 5000)]
    large = scenario(UNITS, {"H1": 1, "H2": 1, "T": 1}, [300_000], obligations=held)
    settlement = settle(stage(large, {"H1": 300_000}, 9000))
    assert amount(settlement, account="H", concept="scarcity_refund") == -(100_000 * 6000 + 200_000 * 4000)
