import datetime
import math
import shutil

import pytest
from scipy.stats import norm

from despacho.cli.main import main
from despacho.domain import InputError
from despacho.files.scenario import read_day
from despacho.studies import ForecastErrors, ReserveMethod, size_reserves
from tests.studies.markets import rows, two_units, write_tables

# Against a forecast rise of 10, R is +40, +20, -10 and -30.
SCENARIOS = "scenario,1,2;a,100,150;b,100,130;c,100,100;d,100,80"
FORECAST = "1,2;100,110"


def required(sizing, period=2):
    return sizing.profile[sizing.profile.period == period].set_index("product").mw.to_dict()


@pytest.fixture
def study(tmp_path):
    return write_tables(tmp_path / "study", outcomes=SCENARIOS, forecasts=FORECAST)


def test_each_direction_is_sized_on_its_own_side(study):
    sizing = size_reserves(study, method=ReserveMethod(weight=0.2, alpha=0.5))
    assert required(sizing) == {"secondary_up": 0.2 * 15 + 0.8 * 30, "secondary_down": 0.2 * 10 + 0.8 * 20}
    assert required(sizing, period=1) == required(sizing)


def test_the_largest_unit_is_a_floor(study):
    assert required(size_reserves(study, method=ReserveMethod(0.2, 0.5, 20))) == {
        "secondary_up": 27,
        "secondary_down": 20,
    }
    method = ReserveMethod(0.2, 0.5, 50, largest_load_mw=0, up_product="tertiary")
    assert required(size_reserves(study, method=method)) == {"tertiary": 50, "secondary_down": 18}


def test_with_no_forecast_the_mean_scenario_stands_for_it(tmp_path):
    study = write_tables(tmp_path, outcomes=SCENARIOS)  # changes of 50, 30, 0 and -20, around 15
    sizing = size_reserves(study / "outcomes.csv", method=ReserveMethod(0, 0.75))
    assert required(sizing) == {"secondary_up": 35, "secondary_down": 35}


def test_history_is_grouped_by_month_and_kind_of_day_and_runs_on_across_midnight(tmp_path):
    wind = {
        "2026-01-29": "50,50",
        "2026-01-30": "43,40",
        "2026-01-31": "40,60",
        "2026-02-01": "55,44",
        "2026-02-02": "44,31",
    }
    study = write_tables(
        tmp_path / "study",
        outcomes="date,kind,1,2;" + ";".join(f"{date},generation,{mw}" for date, mw in wind.items()),
        forecasts="kind,1,2;generation,50,50",
        holidays="date;2026-02-02",
    )
    sizing = size_reserves(study, tmp_path / "out", method=ReserveMethod(0, 0.9), date=datetime.date(2027, 1, 5))
    up = sizing.profile[sizing.profile["product"] == "secondary_up"].groupby("profile").mw.apply(list).to_dict()
    assert up == {"01-working": [7, 3], "01-saturday": [0, 0], "02-holiday": [5, 13]}
    assert sizing.requirements.mw.tolist() == [7, 3, 0, 0]
    assert rows(tmp_path / "out/profiles/01-saturday/reserve_requirements.csv")[-1]["mw"] == "20"
    with pytest.raises(InputError, match="no day like 2026-05-05"):
        size_reserves(study, date=datetime.date(2026, 5, 5))


def test_the_fit_meets_a_known_requirement_and_the_result_is_a_scenarios_table(study, tmp_path, capsys):
    known = write_tables(tmp_path, known="product,mw;secondary_up,27;secondary_down,18;tertiary,999") / "known.csv"
    out = tmp_path / "out"
    assert main(["reserves", str(study), "-o", str(out), "--fit", str(known), "--alpha", "0.5"]) == 0
    assert rows(out / "parameters.csv") == [{"lambda": "0.2", "alpha": "0.5", "rms_error_mw": "0"}]
    assert "no floor" in capsys.readouterr().err
    day = two_units(tmp_path / "day")
    shutil.copy(out / "reserve_requirements.csv", day)
    assert read_day(day).day_ahead.reserve_requirement_mw["secondary_up"].tolist() == [27, 27]
    assert set(size_reserves(study, scenario=day).requirements.mw) == {100}


def test_outcomes_drawn_for_a_scenario_give_the_normal_closed_form(tmp_path):
    errors, method = ForecastErrors(demand=0.1, correlation=0.5), ReserveMethod(0, 0.9, largest_unit_mw=0)
    sizing = size_reserves(two_units(tmp_path), method=method, errors=errors, draws=3000)
    sigma = 15 * math.sqrt(2 * (1 - 0.5))
    assert list(required(sizing).values()) == pytest.approx([sigma * norm.pdf(norm.ppf(0.9)) / 0.1] * 2, rel=0.06)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"outcomes": "scenario,period,mw;a,1,5;a,2,5;b,1,5"}, "row 4.*lacks period 2"),
        ({"outcomes": "date,1,2;03/04/2026,1,2;04/04/2026,1,2"}, "row 2, column date.*could be two"),
        ({"outcomes": "date,1,2;2026-02-30,1,2"}, "is no date"),
        ({"outcomes": "date,1,2;2026-03-02,1,2;2026-3-2,1,2"}, "repeats a day"),
        ({"outcomes": "date,1,2;2026-03-02,1,2;,1,2"}, "some have none"),
        ({"outcomes": "date,1,2;2026-03-02,1,2"}, "one day, and no forecast"),
        ({"outcomes": "date,1,2;2026-03-02,1,2", "forecasts": "date,1,2;2026-03-03,1,2"}, "no forecast for 1"),
        ({"outcomes": SCENARIOS, "forecasts": "kind,1,2;generation,1,2"}, "Only one of outcomes and forecasts"),
        ({"outcomes": "scenario,period,mw;a,1,5;b,1,6"}, "one period"),
        ({"forecasts": FORECAST}, "outcomes is missing"),
    ],
)
def test_bad_tables_are_refused_and_nothing_is_written(tables, message, tmp_path):
    with pytest.raises(InputError, match=message):
        size_reserves(write_tables(tmp_path / "study", **tables), tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_tables_as_spanish_excel_saves_them(tmp_path):
    text = "Fecha;Tipo;Hora 1;Hora 2\r\n12/01/2026;Generación;50,5;40\r\n13/01/2026;Generación;40;49,5\r\n"
    (tmp_path / "Histórico.csv").write_bytes(text.encode("cp1252"))
    sizing = size_reserves(tmp_path, method=ReserveMethod(0, 0.5))
    assert set(sizing.profile.profile) == {"01-working"}
    assert required(sizing) == {"secondary_up": 10, "secondary_down": 10}
