import pytest

from despacho.cli.main import main
from despacho.domain import InputError, MarketDay
from despacho.files.write import write_day
from despacho.reports.explain import (
    explain_postings,
    explain_price,
    explain_restrictions,
    explain_shortfalls,
    explain_unit,
)
from tests.builders import scenario, unit
from tests.reports.days import FORMULA, cleared, triangle


def test_a_price_names_who_set_it_and_what_holds_each_dearer_unit():
    units = [
        unit("base", 500),
        unit("forced", 50),
        unit("floor", 50, min_mw=20, must_run=True),
        unit("falling", 100, initial_mw=100, ramp_down_mw_per_h=30),
        unit("rising", 100, initial_mw=40, ramp_up_mw_per_h=25),
    ]
    offers = {"base": 10, "forced": 20, "floor": 30, "falling": 40, "rising": 1500.5}
    run = cleared(units, offers, [300, 300], forced={"forced": 15, "rising": [float("nan"), 80]})
    assert explain_price(run, 1).lines == (
        "base sets the MPO at 10 COP/MWh: with 140 MW in the ideal dispatch,"
        " it is the dearest unit that could give less.",
        "Dispatched but inflexible, so unable to set the price:",
        "  - rising (offer 1,500.5; gives 55 MW): it must reach 80 MW in the next period and can rise only 25 MW.",
        "  - falling (offer 40; gives 70 MW): it comes from 100 MW and can fall only 30 MW a period.",
        "  - floor (offer 30; gives 20 MW): it is at its minimum of 20 MW.",
        "  - forced (offer 20; gives 15 MW): its output is forced to 15 MW.",
    )
    assert "rising (oferta 1.500,5; genera 55 MW): debe llegar a 80 MW" in str(explain_price(run, 1, lang="es"))


def test_a_unit_is_told_the_line_that_raised_or_cut_it():
    units = [unit("cheap", 300, bus="N"), unit("dear", 300, bus="S"), unit("out", 9, bus="S"), unit("idle", 9, bus="S")]
    offers = {"cheap": 10, "dear": 50, "out": 1, "idle": 99}
    run = cleared(units, offers, {"S": [200]}, lines=triangle(100), security="none", availability={"out": 0})
    # One more MW on the line lets 1.5 MW through, each saving 40.
    cause = "  - 50.0 MW: Limit of line NS (at its 100 MW; shadow price 60 COP/MWh)"
    assert explain_unit(run, "dear", 1).lines[1:3] == ("It runs 50 MW out of merit, because of:", cause)
    assert explain_unit(run, "CHEAP").lines[1:3] == ("It is cut by 50 MW, because of:", cause)
    assert "it cannot run" in str(explain_unit(run, "out", 1))
    assert "offered at 99 COP/MWh, above the MPO" in str(explain_unit(run, "idle", 1))


A = [unit("A", 100)]
NORTH = {"units": [unit("A", 300, bus="N")], "lines": triangle(100), "security": "none"}


@pytest.mark.parametrize(
    ("day", "expected"),
    [
        ({"demand": [130]}, "the system, 30 MW.\n  - Available capacity is below demand (100 MW against 130 MW)"),
        ({"offers": {"A": 20_000}}, "Offers up to the rationing cost do not cover demand (0 MW against 50 MW)"),
        ({"units": [unit("A", 100, initial_mw=10, ramp_up_mw_per_h=15)]}, "below demand (25 MW against 50 MW)"),
        ({"forced": {"A": 80}}, "are above demand less imports (80 MW against 50 MW)"),
        (NORTH | {"demand": {"S": [200]}}, "Rationing in S, 50 MW.\n  - Limit of line NS (at its 100 MW"),
        (
            NORTH | {"demand": {"S": [50]}, "buses": {"N": "n", "M": "n", "S": "s"}, "area_minimums": {"s": 9}},
            "unmet in s, 9 MW.\n  - The area's available capacity is below its minimum (0 MW against 9 MW)",
        ),
        (
            {"reserve_offers": [("A", "tertiary", 1, 10)], "requirements": {"tertiary": 25}},
            "offer less than the requirement (10 MW against 25 MW)",
        ),
        (
            {"reserve_offers": [("A", "tertiary", 6000, 30)], "requirements": {"tertiary": 25}},
            "up to the shortfall cost do not cover the requirement (0 MW against 25 MW)",
        ),
        (
            {"reserve_offers": [("A", "tertiary", 1, 90)], "requirements": {"tertiary": 70}},
            "needed for energy or another reserve (50 MW against 70 MW)",
        ),
        (
            {"reserve_offers": [("A", "secondary_down", 1, 90)], "requirements": {"secondary_down": 70}},
            "too near their minimums (50 MW against 70 MW)",
        ),
        ({}, "There is none."),
    ],
)
def test_a_shortfall_is_given_its_cause(day, expected):
    assert expected in str(explain_shortfalls(cleared(**{"units": A, "offers": {"A": 10}, "demand": [50]} | day)))


def test_a_posting_shows_its_rule_inputs_and_arithmetic(run):
    # Period 1 pays 115 MWh at 1000.5, of which this retailer takes 7 parts in 120.
    lines = explain_postings(run, FORMULA, concept="energy", period=1, lang="es").lines
    assert "Regla: −monto a repartir × demanda propia / demanda total" in lines[2]
    assert "  - Monto a repartir: 115.057,5" in lines
    assert lines[-2:] == ("Cálculo: −115.057,5 × 7 / 120 = -6.711,69", "=1+1 paga 6.711,69 COP.")


def test_a_session_answers_for_its_own_periods_unless_a_stage_is_named(run):
    assert explain_price(run, 1).title.endswith("Day-ahead")
    assert explain_price(run, 2).title.endswith("Session 1")
    assert explain_price(run, 2, stage="day_ahead").title.endswith("Day-ahead")
    assert explain_price(run).title == "Spot price (MPO), period 3 · Day-ahead"


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda run: explain_unit(run, "07"), "Did you mean 007"),
        (lambda run: explain_price(run, 0), "from 1 to 3"),
        (lambda run: explain_price(run, 1, stage="1"), "Use --stage day_ahead"),
        (lambda run: explain_shortfalls(run, stage="close"), "day_ahead, session_1"),
        (lambda run: explain_postings(run, "ÑANDÚ"), "Did you mean Ñandú, ñandú"),
        (lambda run: explain_postings(run, number=10_000, lang="es"), "Ningún asiento coincide"),
    ],
)
def test_a_question_with_no_answer_is_refused_with_a_remedy(run, ask, message):
    with pytest.raises(InputError, match=message):
        ask(run)


def test_the_commands(tmp_path, capsys):
    day = scenario([unit("A", 100), unit("[red]B", 100)], {"A": 10, "[red]B": 1200}, [50, 150])
    write_day(MarketDay(day), tmp_path / "day")
    out = str(tmp_path / "run")
    assert main(["run", str(tmp_path / "day"), "-o", out, "--no-reports"]) == 0
    capsys.readouterr()

    for question, answer in [
        ("price -p 2 --lang es", "[red]B fija el MPO en 1.200 COP/MWh"),
        ("unit A --period 2", "it gives all its 100 MW"),
        ("shortfall", "There is none."),
        ("posting A --period 2", "100 × 1,200 = 120,000.00"),
        ("restrictions", "Restriction cost: 0.00 COP"),
    ]:
        assert main(["explain", out, *question.split()]) == 0
        assert answer in capsys.readouterr().out
    for question in ("unit", "price A", "restrictions -p 1", "unit C", "weather"):
        assert main(["explain", out, *question.split()]) == 2

    assert main(["report", out, "--lang", "es"]) == 0
    assert "report.xlsx" in capsys.readouterr().out
    assert "Estado de cuenta de A" in (tmp_path / "run" / "statements" / "A.html").read_text(encoding="utf-8")
    assert main(["audit", out]) == 0
    assert main(["report", str(tmp_path / "day")]) == 2


@pytest.mark.parametrize(("regulated", "negative"), [(4, True), (40, False)])
def test_a_negative_restriction_cost_is_explained(regulated, negative):
    units = [unit("cheap", 500, bus="N"), unit("dear", 500, bus="S", reconciliation_price=regulated)]
    run = cleared(units, {"cheap": 10, "dear": 50}, {("S", "R"): [200]}, lines=triangle(100), security="none")
    assert run.settlement.restriction_cost == 50 * (regulated - 10)
    assert ("is negative" in str(explain_restrictions(run))) == negative
