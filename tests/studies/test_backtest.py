import datetime

import numpy as np
import pytest

from despacho.cli.main import main
from despacho.domain import InputError
from despacho.studies import backtest
from despacho.studies.backtests.replay import implied_delta
from tests.importers import xm_sample as sample
from tests.importers.xm_sample import DATE, client_table, recent_day, write

NEXT_DAY = DATE + datetime.timedelta(1)
OURS = [50_000] * 8 + [80_000] * 14 + [130_000] * 2  # the thermal plant, at 100,000, is not worth starting


def test_the_scores_and_the_worst_hours(tmp_path):
    published = [80_000, *OURS[1:23], 100_000]
    result = backtest(recent_day(tmp_path, published=published))
    assert result.hours.price.tolist() == OURS
    [summary] = result.summary.itertuples()
    assert (summary.basis, summary.days) == ("day_ahead", 1)
    assert summary.exact_pct == pytest.approx(100 * 22 / 24)
    assert summary.mean_error_pct == pytest.approx((37.5 + 30) / 24)
    assert summary.bias_pct == pytest.approx((-37.5 + 30) / 24)
    # The merit order takes the thermal plant in both peak hours, and so misses hours 1 and 23.
    assert summary.merit_order_error_pct == pytest.approx((37.5 + 100 * 30 / 130) / 24)
    assert result.worst_hours[["period", "marginal_plant", "xm_marginal_plant"]].to_numpy().tolist() == [
        [1, "RIOALTO", "PAGUA"],
        [24, "EMBALSE", "TERMOSURCC"],
    ]


def test_a_start_that_the_mpo_does_not_repay_raises_every_hour_by_delta(tmp_path):
    delta = 1_240_000 / (8 * 150 + 14 * 300 + 2 * 400)
    assert delta == 200
    published = [mpo + 200 for mpo in [*OURS[:22], 100_000, 100_000]]
    hours = backtest(recent_day(tmp_path, published=published, start_price=1_240_000)).hours
    assert hours.exact.all()
    assert set(hours.delta) == set(hours.xm_delta) == {200}
    assert hours.xm_marginal_plant.tolist() == hours.marginal_plant.tolist()


def test_the_published_price_never_reaches_ours(tmp_path):
    hours = backtest(recent_day(tmp_path, published=[price + 777 for price in OURS])).hours
    assert hours.price.tolist() == OURS
    assert not hours.exact.any()


def test_the_spot_price_is_met_with_metered_demand_and_minimums(tmp_path):
    # 240 MW less BETANIA's 50 leaves CAÑÓN marginal; the forecast of 260, or no minimum, would reach GUAVIO.
    tables = {
        "DemaReal.csv": client_table(("Sistema", 240_000, DATE)),
        "PrecBolsNaci.csv": client_table(("Sistema", 50, DATE)),
    }
    result = backtest(write(sample.older_day(tmp_path / "xm"), tables))
    assert (set(result.hours.price), set(result.hours.merit_order)) == ({40_000}, {70_000})
    assert result.summary[["basis", "mean_error_pct"]].to_numpy().tolist() == [["ex_post", 20]]
    assert set(result.hours.xm_marginal_plant) == {""}  # one price all day cannot tell Δ from the offer


def test_parameters_reach_the_dispatch(tmp_path):
    parameters = write(tmp_path, {"p.csv": "unit,initial_mw\nTERMOSUR,50\n"}) / "p.csv"
    hours = backtest(recent_day(tmp_path / "xm", published=OURS), parameters=parameters).hours
    assert hours.price.tolist()[-2:] == [100_000] * 2  # already on, it pays no start


def test_a_day_that_cannot_run_is_named_and_stops_no_other(tmp_path, capsys):
    recent_day(tmp_path / "xm/a", published=OURS)
    recent_day(tmp_path / "xm/b", NEXT_DAY)
    assert main(["backtest", str(tmp_path / "xm"), "-o", str(tmp_path / "out"), "--workers", "1"]) == 2
    printed = capsys.readouterr()
    assert "100.00" in printed.out
    assert "no published price for 2031-03-06" in printed.err
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "Every hour" in page
    assert "no published price for 2031-03-06" in page
    assert len((tmp_path / "out/hours.csv").read_text(encoding="utf-8").splitlines()) == 1 + 24

    assert not backtest(tmp_path / "xm", last=DATE).failures
    with pytest.raises(InputError, match=r"iMAR0306_NAL\.txt"):
        backtest(tmp_path / "xm", first=NEXT_DAY)


def test_a_named_file_adds_its_own_day_alone(tmp_path):
    first, second = recent_day(tmp_path / "a", published=OURS), tmp_path / "b"
    for date in (NEXT_DAY, NEXT_DAY + datetime.timedelta(7)):
        recent_day(second, date, published=OURS)
    assert backtest([first, second / "OFEI0306.txt"]).days.date.tolist() == ["2031-03-05", "2031-03-06"]


def test_workers_give_the_same_hours(tmp_path):
    for date in (DATE, NEXT_DAY):
        recent_day(tmp_path / str(date), date, published=OURS)
    assert backtest(tmp_path, workers=2).hours.equals(backtest(tmp_path).hours)


@pytest.mark.parametrize("seed", range(20))
def test_the_delta_in_a_published_price_is_recovered(seed):
    draw = np.random.default_rng(seed)
    offers = draw.choice(np.arange(40_000, 300_000), 30, replace=False).astype(float)
    delta = round(draw.uniform(0, 9_000), 2)
    published = draw.choice(offers[:6], 24) + delta
    assert implied_delta(published, np.tile(offers[:, None], 24)) == pytest.approx(delta)
    assert implied_delta(published + draw.uniform(0, 5_000, 24), np.tile(offers[:, None], 24)) is None


def test_the_page_in_spanish(tmp_path):
    source = recent_day(tmp_path / "xm", published=[80_000, *OURS[1:]])
    assert main(["backtest", str(source), "-o", str(tmp_path / "out"), "--workers", "1", "--lang", "es"]) == 0
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "horas exactas" in page and "95,8%" in page and "Merit order" not in page
