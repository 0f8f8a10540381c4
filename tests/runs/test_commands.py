"""The commands as a user types them."""

import re
import shutil
import tomllib
from pathlib import Path

import pytest

import despacho
from despacho.cli.main import main
from despacho.files.scenario import read_day
from tests.runs.days import GAS, GAS_CO, HYDRO, PEAKER, contents, manifest, meters, plain, write

SCENARIOS = Path(__file__).parents[2] / "scenarios"
STORED = Path(__file__).parent / "stored"


def test_run_writes_the_reports_and_ends_with_a_summary(day, tmp_path, capsys):
    out = tmp_path / "out"
    assert main(["run", str(day), "-o", str(out), "--lang", "es", "--gap", "0", "--set", "currency=USD"]) == 0
    printed, progress = capsys.readouterr()
    assert re.search(r"day_ahead +1-4 +4,240 +2,600 +0.000% +optimal", printed)
    assert re.search(r"Positive reconciliations +40.0 +2,000.00", printed)
    assert re.search(r"L1 +without L2 +2-", printed)
    assert "4 10.00" in printed and "USD" in printed and "Restriction cost 1,600.00" in printed
    assert "session_2" in progress and "Warning" in progress and "Warning" not in printed
    assert (out / "report.xlsx").exists() and manifest(out)["reports"] == "es"
    assert main(["audit", str(out)]) == 0


def test_a_day_step_by_step(day, tmp_path, capsys):
    out = str(tmp_path / "out")
    write(tmp_path, {"late.csv": "period,mw\n1,8\n", "new/generation.csv": meters(gas=(0, 7, 0, 0))})
    for arguments, expected in (
        (["clear", str(day), "-o", out], "provisional"),
        (["session", out, "1"], "session_1 +2-4 +4,330"),
        (["session", out, "2", "--time-limit", "60"], "session_2 +3-4 +4,820"),
        (["balance", out, "--imbalance", str(tmp_path / "late.csv")], "secondary_up +1 +5.000"),
        (["settle", out], "version 1\n"),
        (["settle", out, "--actuals", str(tmp_path / "new")], f"Against version 1(?s:.*){GAS_CO}"),
        (["audit", out], "Audit passed"),
    ):
        assert main(arguments) == 0
        assert re.search(expected, capsys.readouterr().out)
    assert not (tmp_path / "out/report.html").exists()


def test_a_run_can_be_continued_from_inside_its_folder(cleared, monkeypatch):
    monkeypatch.chdir(cleared)
    assert main(["session", ".", "1"]) == 0
    assert Path("session_1/binding.csv").exists()


def test_every_folder_of_scenarios_is_listed(capsys):
    assert main(["new", "--list"]) == 0
    listed = [line.split()[0] for line in capsys.readouterr().out.splitlines()[2:]]
    assert sorted(listed) == sorted(path.name for path in SCENARIOS.iterdir() if path.is_dir())


@pytest.mark.parametrize("name", despacho.examples())
def test_a_copy_of_an_example_stands_alone(name, tmp_path):
    copy = despacho.new(tmp_path / "copy", name)
    assert contents(SCENARIOS / name).keys() <= contents(copy).keys()
    for settings in copy.rglob("*.toml"):
        assert "../" not in str(tomllib.loads(settings.read_text(encoding="utf-8")))
    if (copy / "market.toml").exists():
        assert plain(read_day(copy), ["settings"]) == plain(read_day(SCENARIOS / name), ["settings"])


@pytest.mark.parametrize("name", ["demo", "demo.xlsx"])
def test_a_workbook_example_runs_like_its_folder(name, tmp_path):
    assert main(["new", str(tmp_path / name), "--from", "three-bus", "--xlsx"]) == 0
    assert [path.suffix for path in tmp_path.rglob("*") if path.is_file()] == [".xlsx"]
    from_workbook = despacho.run(tmp_path / name, tmp_path / "out", reports=False)
    from_folder = despacho.run(SCENARIOS / "three-bus", tmp_path / "other", reports=False)
    assert despacho.verify(from_workbook.folder).settlement == from_folder.settlement


def test_new_overwrites_nothing_and_suggests_the_nearest_example(tmp_path, capsys):
    write(tmp_path, {"mine/units.csv": "mine", "mine.xlsx": "mine"})
    before = contents(tmp_path)
    assert main(["new", str(tmp_path / "mine")]) == 2
    assert main(["new", str(tmp_path / "mine.xlsx"), "--xlsx"]) == 2
    assert main(["new", str(tmp_path / "other"), "--from", "columbia"]) == 2
    assert "Did you mean 'colombia'" in capsys.readouterr().err
    assert contents(tmp_path) == before


def test_a_stored_run_of_format_1_opens_and_goes_on(tmp_path):
    """The day of `days.py`, settled early, after session 1. Never rewrite it: every release must open it as it is."""
    run = shutil.copytree(STORED / "format-1", tmp_path / "run")
    costs = [stage.binding.summary.cost for stage in despacho.verify(run).stages]
    assert costs == pytest.approx([220 * 10 + 40 * 50 + 4 * 5 * 2, 180 * 10 + 50 * 50 + 3 * 5 * 2])
    assert despacho.session(run, 2).stage().binding.summary.cost == pytest.approx(120 * 10 + 40 * 90 + 2 * 5 * 2)
    settled = despacho.settle(run)
    assert settled.version == 2 and settled.adjustments and not settled.settlement.provisional


def test_check_reads_a_day_and_refuses_a_unit_that_contradicts_itself(day):
    assert despacho.check(day).day_ahead.demand_mw.tolist() == [50, 80, 100, 70]
    write(day, {"units.csv": f"unit,bus,max_mw,energy_limit_mwh\n{HYDRO},N,200,\n{GAS},S,100,\n{PEAKER},S,100,30\n"})
    write(day, {"forced.csv": f"unit,mw\n{PEAKER},10\n", "contracts.csv": "contract,seller,buyer,kind,price,mw\n"})
    with pytest.raises(despacho.InputError, match=PEAKER):
        despacho.check(day)
