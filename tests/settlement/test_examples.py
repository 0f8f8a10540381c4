"""The Colombian examples show what they say they do, and pass the audit."""

from pathlib import Path

import pytest

from despacho.files.scenario import read_day
from despacho.runs import operate
from tests.settlement.stages import amount, check_ledger, select

SCENARIOS = Path(__file__).parents[2] / "scenarios"


def operated(name):
    day = read_day(SCENARIOS / name)
    assert day.warnings == ()
    assert day.day_ahead.settings.description.startswith("Synthetic")
    run = operate(day)
    assert [stage.binding.shortfalls + stage.ideal.shortfalls for stage in run.stages] == [()] * len(run.stages)
    check_ledger(run.settlement)
    return run


def test_colombia():
    run = operated("colombia")
    day_ahead, settlement = run.stages[0], run.settlement
    assert (len(day_ahead.scenario.units), len(day_ahead.scenario.network.buses)) == (60, 30)
    assert day_ahead.scenario.demand_mw.sum() == pytest.approx(198_000, rel=0.001)
    assert any(limit.kind == "n-1" and limit.name.endswith("Monteria") for limit in day_ahead.limits)
    assert settlement.restriction_cost > 0
    assert not settlement.provisional
    for number in (1, 2, 3, 4):
        assert select(settlement, stage=f"session_{number}", concept="session_energy")
    assert amount(settlement, unit="E-Coal9", stage="session_3") < 0
    for concept in ("contract", "activation_secondary_up", "uplift", "reliability_premium", "exchange"):
        assert select(settlement, concept=concept)
    assert not select(settlement, concept="scarcity_refund")


def test_the_dry_year_passes_the_scarcity_price():
    run = operated("colombia-dry-year")
    scarce = {column + 1 for column, mpo in enumerate(run.stages[0].prices.mpo) if mpo > 650_000}
    assert 20 in scarce
    assert {posting.period for posting in select(run.settlement, concept="scarcity_refund")} == scarce
    assert amount(run.settlement, account="Comercial Caribe", concept="scarcity_refund") > 0
