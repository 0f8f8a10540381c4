import datetime

import pytest

from despacho.domain import Section
from despacho.files.settings import read_settings
from tests.files.scenarios import NETWORK, SETTINGS, day, faults, only_fault


def test_notepad_and_spanish(tmp_path):
    text = 'Fecha = 2026-01-15\r\nperiodos = 3\r\nnetwork = ".\\network\\new"\r\n[Reglas]\r\n'
    text += 'costo_de_racionamiento = 1_500_000\r\nsecurity = "N-1"\r\nmitigation = "Ninguna"\r\n'
    files = {"market.toml": None, "Market.toml.txt": text.encode("utf-16"), "buses.csv": None, "lines.csv": None}
    moved = {f"network/new/{name}": NETWORK[name] for name in ("buses.csv", "lines.csv")}
    result = day(tmp_path, NETWORK, files, moved)
    settings = result.day_ahead.settings
    assert (settings.date, settings.rules.rationing_cost) == (datetime.date(2026, 1, 15), 1_500_000)
    assert (settings.rules.security, settings.rules.mitigation) == ("n-1", "none")
    assert len(result.day_ahead.network.lines) == 1


@pytest.mark.parametrize("starts", ["1,3", "[1, 3]", "1 3", (1, 3)])
def test_overrides_as_text_or_values(tmp_path, starts):
    overrides = {
        "rules.session_starts": starts,
        "rules.rationing_cost": "1.500.000",
        "rules.reserve_uses_ramp": "yes",
        "solver.gap": "0,01",
        "solver.time_limit": 5,
        "description": "2026",
    }
    settings = day(tmp_path, overrides=overrides).day_ahead.settings
    assert (settings.rules.session_starts, settings.rules.rationing_cost) == ((1, 3), 1_500_000)
    assert (settings.rules.reserve_uses_ramp, settings.description) == (True, "2026")
    assert (settings.solver.gap, settings.solver.time_limit) == (0.01, 5)


@pytest.mark.parametrize(
    ("text", "row", "words"),
    [
        ("periods = 3\n", None, "rules.rationing_cost is missing"),
        ("periods = 3\n[rules]\nrationing_cots = 1\n", 3, "Did you mean 'rules.rationing_cost'?"),
        ("periods = 3\n[rule]\nrationing_cost = 1\n", 2, "Did you mean 'rules'?"),
        ("[rules]\nrationing_cost = 1\nperiods = 3\n", 3, "above the first [section]"),
        ("periods = 3\n[rules]\nrationing_cost = 900.000\n", 3, "ambiguous"),
        ("periods = 3\n[rules]\nrationing_cost = 1.500.000\n", 3, "no thousands marks"),
        ("periods = 3\n[rules]\nrationing_cost = nan\n", 3, "finite"),
        ("periods = 3\n[rules]\nrationing_cost = 1e300\n", 3, "above the limit"),
        ("periods = true\n[rules]\nrationing_cost = 1\n", 1, "not a number"),
        ("periods = 1000000000\n[rules]\nrationing_cost = 1\n", 1, "above the limit of 10,000"),
        ("format = 2\n" + SETTINGS, 1, "format cannot be '2'"),
        ("date = 15/01/2026\n" + SETTINGS, 1, "year-month-day"),
        ("date = 86400\n" + SETTINGS, 1, "year-month-day"),
        ("Periods = 3\n" + SETTINGS, 2, "set twice"),
        (SETTINGS + "pricing = “energy_only”\n", 4, "straight quotes"),
        (SETTINGS + "pricing = energy_only\n", 4, "double quotes"),
        (SETTINGS + 'pricing = "nodal"\n', 4, "'co_optimized'"),
        (SETTINGS + "session_starts = [2, 2]\n", 4, "rising, from 1 to 3"),
        (SETTINGS + "session_starts = [4]\n", 4, "rising, from 1 to 3"),
    ],
)
def test_one_wrong_setting_is_one_fault(tmp_path, text, row, words):
    fault = only_fault(tmp_path, {"market.toml": text})
    assert (fault.file, fault.row) == ("market.toml", row) and words in str(fault)


def test_a_wrong_override_is_not_blamed_on_the_file(tmp_path):
    assert [fault.file for fault in faults(tmp_path, overrides={"gap": "1", "periods": "x"})] == ["--set"] * 2


def test_tables_are_checked_even_if_the_settings_cannot_be_read(tmp_path):
    files = {"market.toml": "[[[", "units.csv": "unit,max_mw,min_mw\nAlto,1,2\nBajo,x,\n"}
    assert [(fault.file, fault.column) for fault in faults(tmp_path, files)] == [
        ("market.toml", None),
        ("units.csv", "min_mw"),
        ("units.csv", "max_mw"),
    ]


def test_any_model(tmp_path):
    class Auction(Section):
        prices: tuple[float, ...]
        seed: int | None = None

    (tmp_path / "auction.toml").write_text("prices = [1.5, 2]\nseed = 1\n")
    assert read_settings(tmp_path / "auction.toml", Auction, {"seed": "7"}) == Auction(prices=(1.5, 2), seed=7)
