import math

import pytest

from despacho.cli.main import main
from despacho.files.scenario import read_day
from tests.importers.rts_sample import FILES, write_sample


def convert(tmp_path, edits=None, date="2020-03-01"):
    source = write_sample(tmp_path / "rts", edits)
    return main(["import", "rts-gmlc", str(source), "--date", date, "-o", str(tmp_path / "out")])


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rts")
    assert convert(folder) == 0
    return read_day(folder / "out")


def test_heat_rates_become_steps_and_a_no_load_cost(day):
    scenario = day.day_ahead
    assert [tuple(step) for step in scenario.offers[0][0]] == [(8 * 2 + 1, 140), (9 * 2 + 1, math.inf)]
    assert scenario.units[0].no_load_cost_per_h == 80 * (12 * 2 + 1) - 80 * 17


def test_start_heats_become_the_categories_that_can_occur(day):
    coal, gas = day.day_ahead.units[:2]
    assert (coal.start_cost, coal.warm_start_cost, coal.cold_start_cost) == (250, 450, 650)
    assert (coal.warm_after_h, coal.cold_after_h, coal.ramp_up_mw_per_h) == (6, 12, 120)
    assert (gas.start_cost, gas.cold_start_cost) == (120, None)  # cold before its minimum down time is over


def test_network_and_demand(day):
    scenario = day.day_ahead
    lines = [(line.reactance, line.limit_mw, line.emergency_mw) for line in scenario.network.lines]
    assert lines == [(0.1, 150, 180), (0.105, 150, 180), (0.1, math.inf, math.inf)]
    assert {demand.bus: demand.mw[3] for demand in scenario.demands} == {"1": 78, "2": 26, "3": 40}


def test_reserves(day):
    scenario = day.day_ahead
    required = {product: mw[9] for product, mw in scenario.reserve_requirement_mw.items()}
    assert required == {"secondary_up": 3, "secondary_down": 2, "tertiary": 4 + 10}
    assert {(offer.unit, offer.product): offer.mw[0] for offer in scenario.reserve_offers} == {
        ("coal", "secondary_up"): 5 * 2,
        ("coal", "secondary_down"): 5 * 2,
        ("coal", "tertiary"): 10 * 2,
        ("gas", "tertiary"): 100 - 20,
    }


def test_hydro_follows_its_series_even_above_its_rating(day):
    scenario = day.day_ahead
    river = scenario.unit_index["river"]
    assert (scenario.units[river].must_run, scenario.units[river].max_mw) == (True, 12)
    assert scenario.minimum_mw[river, 22] == scenario.availability_mw[river, 22] == 11.5


def test_each_session_learns_the_mean_wind_of_its_own_hours(day):
    wind = day.day_ahead.unit_index["wind"]
    assert day.day_ahead.availability_mw[wind].tolist() == [30] * 24
    assert day.sessions[1].availability_mw[wind].tolist() == [*range(1, 13), *[30] * 12]
    assert day.sessions[3].availability_mw[wind].tolist() == list(range(1, 25))


def test_what_is_not_carried_over_is_said(tmp_path, capsys):
    assert convert(tmp_path, {"series/REAL_TIME.csv": lambda text: None}) == 0
    said = capsys.readouterr().out
    assert all(words in said for words in ("battery", "DC1", "Flex_Down", "no sessions"))


def test_files_saved_by_a_spanish_excel_give_the_same_day(tmp_path, day):
    def spanish(text):
        return "\ufeff" + text.replace(",", ";").replace(".", ",")

    tables = [name for name in FILES if "pointers" not in name and "reserves" not in name]
    assert convert(tmp_path, dict.fromkeys(tables, spanish)) == 0
    again = read_day(tmp_path / "out").day_ahead
    assert (again.units, again.network.lines) == (day.day_ahead.units, day.day_ahead.network.lines)
    assert again.minimum_mw.tolist() == day.day_ahead.minimum_mw.tolist()


@pytest.mark.parametrize(
    ("name", "edit", "words"),
    [
        ("SourceData/gen.csv", lambda text: None, "no RTS_Data/SourceData/gen.csv"),
        ("SourceData/gen.csv", lambda text: text[:-30], "gen.csv, row 6: The last row has fewer cells"),
        ("SourceData/gen.csv", lambda text: text.replace("200,80", "lots,80"), "row 2, column PMax MW"),
        ("SourceData/gen.csv", lambda text: text.replace("gas,2", "gas,9"), "There is no bus 9"),
        ("SourceData/gen.csv", lambda text: text.replace("8000", "NA"), "row 2, column HR_incr_1"),
        ("SourceData/bus.csv", lambda text: text.replace("MW Load", "Load"), "no column 'MW Load'"),
        ("SourceData/branch.csv", lambda text: text.replace("B,2", "A,2"), "more than once"),
        ("SourceData/branch.csv", lambda text: "", "branch.csv: No row has the heading"),
        ("SourceData/branch.csv", lambda text: text.splitlines()[0], "no row under the header"),
        ("series/DAY_AHEAD.csv", lambda text: text.replace("Period", "Hour"), "no column 'Period'"),
        ("series/flex.csv", lambda text: None, "row 7, column Data File"),
        ("series/REAL_TIME.csv", lambda text: "".join(text.splitlines(True)[:25]), "periods 1 to 288"),
    ],
    ids=range(12),
)
def test_bad_files_are_refused_and_nothing_written(tmp_path, capsys, name, edit, words):
    assert convert(tmp_path, {name: edit}) == 2
    assert words in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_a_date_outside_the_series_is_refused(tmp_path, capsys):
    assert convert(tmp_path, date="2021-03-01") == 2
    assert "no row for 2021-03-01" in capsys.readouterr().err
