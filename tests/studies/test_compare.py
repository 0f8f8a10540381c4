import pandas as pd
import pytest

from despacho.cli.main import main
from despacho.domain import InputError
from despacho.reports.words import Words
from despacho.studies import ForecastErrors, compare
from despacho.studies.designs.findings import findings
from tests.studies.markets import rows, two_units, write


def figure(comparison, name):
    return comparison.summary.set_index("variant")[name].to_dict()


def test_reserves_in_the_price_dispatch_raise_the_mpo(tmp_path):
    """A holds 20 MW of reserve, so with it only 80 of the 90 MW can be A's."""
    reserves = {
        "reserve_offers": "unit,product,price,mw;A,tertiary,1,20",
        "reserve_requirements": "product,mw;tertiary,20",
    }
    comparison = compare(two_units(tmp_path, demand=90, **reserves), studies=["pricing"])
    assert figure(comparison, "mean_mpo") == {"energy_only": 10, "fixed_reserves": 30, "co_optimized": 30}
    assert figure(comparison, "restriction_cost") == {
        "energy_only": 2 * 10 * 20,
        "fixed_reserves": 0,
        "co_optimized": 0,
    }
    assert comparison.findings.ours.tolist() == ["+200.00%", "+200.00%", "-100.00%"]
    assert comparison.findings.verdict.tolist() == ["same direction", "same direction", "agrees"]


def test_uniform_and_nodal_prices_on_a_congested_line(tmp_path):
    """The line lets A give 60 of the 150 MW. B sets the MPO, and A's own bus clears at A's offer."""
    day = write(
        tmp_path,
        rules='security = "none"',
        periods=1,
        buses="bus;North;South",
        lines="line,from_bus,to_bus,reactance,limit_mw;L,North,South,0.1,60",
        units="unit,bus,max_mw;A,North,100;B,South,100",
        offers="unit,price;A,10;B,30",
        demand="bus,mw;South,150",
    )
    comparison = compare(day, studies=["nodal"])
    assert comparison.nodal_prices.price.tolist() == [10, 30]
    assert figure(comparison, "retailers_pay_for_energy") == {"uniform": 4500, "nodal": 4500}
    assert figure(comparison, "inframarginal_rent") == {"uniform": 60 * 20, "nodal": 0}
    assert figure(comparison, "congestion_rent") == {"uniform": 0, "nodal": 60 * 20}


def test_the_intraday_alternatives_settle_the_same_sessions(tmp_path):
    """Period 2 is forecast at 90, then 120 (MPO 30), then 95 (MPO 10)."""
    updates = {"sessions__1__demand": "period,mw;2,120", "sessions__2__demand": "period,mw;2,95"}
    comparison = compare(two_units(tmp_path, 90, rules="session_starts = [1, 2]", **updates), studies=["intraday"])
    assert figure(comparison, "session_payment") == {"own_periods": 5 * 10, "remaining_periods": 30 * 30 - 25 * 10}
    assert figure(comparison, "session_mwh") == {"own_periods": 5, "remaining_periods": 55}
    assert comparison.findings.verdict.tolist() == ["differs"]


def test_sessions_meet_the_same_real_days_and_balancing_covers_what_they_miss(tmp_path):
    units = "unit,max_mw,technology;A,100,wind;B,300,gas"
    day = two_units(tmp_path, units=units, availability="unit,mw;A,50", periods=4)
    errors = ForecastErrors(demand=0.05, variable=0, correlation=1)
    results = compare(day, studies=["sessions"], sessions=[1, 2], draws=2, errors=errors).results
    assert set(results.forecast_error_mw) == set(results.balancing_mwh) == {0}  # an error that never fades is known
    assert results.retailers_pay[0] == results.retailers_pay[2] != results.retailers_pay[1]

    results = compare(day, studies=["sessions"], sessions=[2], draws=2, errors=ForecastErrors(variable=0)).results
    assert results.forecast_error_mw.min() > 0
    assert results.balancing_mwh.tolist() == pytest.approx(4 * results.forecast_error_mw, abs=1e-3)


def test_the_command_varies_any_setting(tmp_path):
    day, out = two_units(tmp_path / "day", demand=250), tmp_path / "out"
    assert main(["compare", str(day), "-o", str(out), "--vary", "rules.rationing_cost=500,900", "--workers", "1"]) == 0
    summary = [(row["variant"], row["mean_mpo"], row["rationed_mwh"]) for row in rows(out / "summary.csv")]
    assert summary == [("rationing_cost=500", "500", "100"), ("rationing_cost=900", "900", "100")]


def test_a_variant_that_fails_is_named_and_the_others_are_kept(tmp_path, capsys):
    """Where a shortfall costs less than A's offer, A gets no award, and its activation is refused."""
    day = two_units(
        tmp_path / "day",
        demand=50,
        reserve_offers="unit,product,price,mw;A,tertiary,100,20",
        reserve_requirements="product,mw;tertiary,10",
        actuals__instructions="unit,period,kind,mwh;A,1,tertiary,10",
    )
    options = ["-o", str(tmp_path / "out"), "--vary", "rules.reserve_shortfall_cost=5,500", "--workers", "1"]
    assert main(["compare", str(day), *options]) == 2
    assert "reserve_shortfall_cost=5 failed" in capsys.readouterr().err
    assert [row["variant"] for row in rows(tmp_path / "out/summary.csv")] == ["reserve_shortfall_cost=500"]


def test_every_study_runs_on_a_cluster_as_it_does_here(cluster, tmp_path):
    day = two_units(tmp_path / "day", units="unit,max_mw,technology;A,100,solar;B,100,")
    there = compare(day, tmp_path / "out", draws=1, scheduler=cluster.scheduler_address)
    pd.testing.assert_frame_equal(there.results, compare(day, draws=1).results)
    assert list(there.summary.study.unique()) == ["pricing", "sessions", "intraday", "nodal"]
    assert "Beside the CREG report" in (tmp_path / "out/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("with_four", "verdict"),
    [
        ([90, 181, 269], "inconclusive"),
        ([90, 189, 291], "agrees"),
        ([110, 211, 309], "differs"),
        ([50], "inconclusive"),
    ],
)
def test_a_verdict_on_sessions_needs_the_draws_to_agree(with_four, verdict):
    count = len(with_four)
    results = pd.DataFrame(
        {"variant": ["2"] * count + ["4"] * count, "mean_final_mpo": [100, 200, 300][:count] + with_four}
    )
    results = results.assign(study="sessions", retailers_pay=1, draw=1, lowest_index=2)
    assert findings(results, Words("en")).verdict[0] == verdict


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"studies": ["prices"]}, "no study 'prices'"),
        ({"sessions": [3]}, "cannot have 3 sessions"),
        ({"vary": {"rules.pricng": ["a"]}}, "pricing"),
        ({"vary": {"rules.pricing": "co_optimized"}}, "a list of different values"),
    ],
)
def test_bad_requests_are_refused(arguments, message, tmp_path):
    with pytest.raises(InputError, match=message):
        compare(two_units(tmp_path), **arguments)
