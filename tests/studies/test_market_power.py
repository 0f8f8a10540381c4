import pytest

import despacho
from despacho.cli.main import main
from despacho.studies import market_power
from tests.studies.markets import rows, two_units, write


@pytest.fixture
def market(tmp_path):
    """North owns 300 MW, South 200 and East 100. East's unit trips before the session, which starts in period 2."""
    return write(
        tmp_path / "day",
        rules="session_starts = [2]",
        units="unit,agent,max_mw;N1,North,200;N2,North,100;S,South,200;E,East,100",
        offers="unit,price;N1,10;N2,20;S,30;E,40",
        demand="period,mw;1,200;2,400",
        reserve_offers="unit,product,price,mw;N1,tertiary,900,60;S,tertiary,4,30;E,tertiary,6,30",
        reserve_requirements="product,mw;tertiary,50",
        sessions__1__availability="unit,mw;E,0",
    )


def test_the_index_is_everyone_elses_supply_over_the_need(market):
    supply = market_power(market).residual_supply.set_index(["stage", "market", "period", "agent"])
    index = supply.residual_supply_index.to_dict()
    assert index["day_ahead", "energy", 1, "North"] == 300 / 200
    assert index["day_ahead", "energy", 2, "North"] == 300 / 400
    assert index["day_ahead", "energy", 2, "South"] == 400 / 400
    assert index["session_1", "energy", 2, "South"] == 300 / 400
    assert index["day_ahead", "tertiary", 2, "North"] == 60 / 50
    assert index["session_1", "tertiary", 2, "North"] == 30 / 50
    assert ("session_1", "energy", 1, "North") not in index
    assert supply.pivotal_mw["session_1", "energy", 2, "North"] == 200


def test_concentration_and_the_summary_by_agent(market):
    power = market_power(market)
    first = power.concentration.iloc[0]
    assert first.hhi == pytest.approx(50**2 + (100 / 3) ** 2 + (100 / 6) ** 2)
    assert (first.agents, first.largest_share, first.index_without_three) == (3, 0.5, 0)
    north = power.agents.set_index(["stage", "market", "agent"]).loc["day_ahead", "energy", "North"]
    assert north.tolist() == [0.5, (1.5 + 0.75) / 2, 0.75, 1, 2]


def test_a_session_is_mitigated_and_cleared_as_the_study_says(market, tmp_path):
    run = despacho.run(market, tmp_path / "run", reports=False)
    log = market_power(tmp_path / "run").mitigations
    assert log[["stage", "unit", "period", "mw", "price"]].to_numpy().tolist() == [["session_1", "N1", 2, 20, 4]]
    assert [(record.unit, record.mw) for record in run.stages[1].mitigations] == [("N1", 20)]


def test_an_offer_that_its_unit_cannot_hold_counts_in_full_and_is_warned_of(market, tmp_path):
    assert market_power(market).warnings == ()
    offers = "unit,product,price,mw;A,tertiary,9,100;B,tertiary,4,150"
    power = market_power(
        two_units(tmp_path / "b", reserve_offers=offers, reserve_requirements="product,mw;tertiary,50")
    )
    assert power.residual_supply.query("market == 'tertiary' and agent == 'A'").residual_supply_index.max() == 3
    (warning,) = power.warnings
    assert "their minimum: B. " in warning


def test_an_import_is_a_supplier_and_only_a_fixed_export_is_demand(tmp_path):
    day = two_units(tmp_path / "day", exchanges="link,mw,price;In,40,;Out,-10,;Bid,-70,50")
    supply = market_power(day).residual_supply.query("period == 1").set_index("agent")
    assert supply.residual_supply_index.to_dict() == {"A": 140 / 160, "B": 140 / 160, "In": 200 / 160}


def test_the_command_writes_tables_and_a_page(market, tmp_path, capsys):
    arguments = ["market-power", str(market), "-o", str(tmp_path / "out")]
    assert main(arguments) == 0
    assert "1, of which 1 repriced" in capsys.readouterr().out
    assert len(rows(tmp_path / "out/residual_supply.csv")) == 3 * 2 * 3
    assert "North" in (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert main(arguments) == 2


def test_a_day_with_no_demand_or_no_reserve_offers_gives_what_there_is(tmp_path):
    day = two_units(tmp_path / "day", demand=0, reserve_requirements="product,mw;tertiary,5")
    assert main(["market-power", str(day), "-o", str(tmp_path / "out")]) == 0
    assert rows(tmp_path / "out/agents.csv") == []
