"""Nothing is overwritten unasked, a failed step changes nothing, and the audit sees what was touched."""

import dataclasses
import errno
import json
import re
from pathlib import Path

import pytest

import despacho
from despacho.cli.main import main
from despacho.domain import AuditError, InputError, NoScheduleError
from despacho.operator import clearing
from despacho.runs.manifest import hashes, read_manifest, write_manifest
from tests.runs.days import contents, manifest, meters, rows, write


def edit(path, old, new):
    data = path.read_bytes()
    assert old.encode() in data
    path.write_bytes(data.replace(old.encode(), new.encode(), 1))


def test_the_audit_names_any_one_file_that_was_edited(whole):
    names = [name for name, data in contents(whole).items() if data is not None]
    assert sorted([*manifest(whole)["files"], "manifest.json"]) == sorted(names)
    for name in manifest(whole)["files"]:
        with (whole / name).open("ab") as file:
            file.write(b"\n")
    with pytest.raises(AuditError) as failure:
        despacho.verify(whole)
    assert {f"{name} was edited" for name in manifest(whole)["files"]} <= set(failure.value.findings)


@pytest.mark.parametrize(
    ("tamper", "finding"),
    [
        (lambda run: (run / "session_1/flows.csv").unlink(), "session_1/flows.csv is missing"),
        (lambda run: (run / "inputs/units.csv").unlink(), "inputs/units.csv is missing"),
        (lambda run: write(run, {"settlement/extra.csv": "1"}), "settlement/extra.csv was added"),
        (lambda run: edit(run / "inputs/offers.csv", ",50", ",51"), "inputs/offers.csv was edited"),
        (lambda run: (run / "day_ahead/binding.csv").write_bytes(b"\xff\x00"), "binding.csv was edited"),
        (lambda run: edit(run / "day_ahead/summary.json", '"cost":', '"cost": "a", "gap":'), "summary.json was edited"),
        (lambda run: edit(run / "day_ahead/summary.json", '"ideal":', '"ideal": 1, "x":'), "summary.json was edited"),
        (lambda run: edit(run / "manifest.json", '"name": "day"', '"name": "night"'), "manifest.json was edited"),
        (lambda run: write(run, {"manifest.json": "{"}), "manifest.json is damaged"),
    ],
)
def test_the_audit_fails_with_status_4(whole, capsys, tamper, finding):
    tamper(whole)
    assert main(["audit", str(whole)]) == 4
    assert finding in capsys.readouterr().err


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("day_ahead/binding.csv", ",1,1,40", ",1,1,41"),
        ("session_2/prices.csv", "\n4,10", "\n4,11"),
        ("settlement/ledger.csv", ",400.00,", ",400.01,"),
    ],
)
def test_an_edit_with_fresh_hashes_still_breaks_the_rules(whole, name, old, new):
    edit(whole / name, old, new)
    resealed = read_manifest(whole)
    resealed.files |= hashes(whole, [name])
    write_manifest(resealed, whole)
    despacho.load_run(whole)
    with pytest.raises(AuditError):
        despacho.verify(whole)


def test_no_step_builds_on_an_edited_run(cleared):
    edit(cleared / "inputs/offers.csv", ",50", ",51")
    before = contents(cleared)
    for step in (despacho.load_run, despacho.settle, despacho.report, lambda run: despacho.session(run, 1)):
        with pytest.raises(AuditError, match="was edited"):
            step(cleared)
    assert contents(cleared) == before


def test_what_excel_and_file_browsers_leave_is_no_finding(whole):
    write(whole, {"~$report.xlsx": "", "day_ahead/.DS_Store": "", "Thumbs.db": ""})
    assert despacho.verify(whole).version == 1


def test_a_newer_format_is_refused_and_never_overwritten(whole, day):
    write(whole, {"manifest.json": json.dumps(manifest(whole) | {"format": 2})})
    for step in (despacho.load_run, despacho.verify, lambda run: despacho.clear(day, run, force=True)):
        with pytest.raises(InputError, match="newer despacho"):
            step(whole)


def test_a_run_is_replaced_only_when_asked_and_then_whole(whole, day):
    before = contents(whole)
    with pytest.raises(InputError, match="--force"):
        despacho.clear(day, whole)
    assert contents(whole) == before
    despacho.clear(day, whole, force=True)
    assert len(despacho.verify(whole).stages) == 1 and not (whole / "session_1").exists()


@pytest.mark.parametrize("files", [{"thesis.docx": "years"}, {"manifest.json": '{"format": 1, "files": {}}'}])
def test_a_folder_that_is_no_run_is_never_overwritten(day, tmp_path, files):
    mine = write(tmp_path / "mine", files)
    before = contents(tmp_path)
    for out in (mine, day, mine / next(iter(files)), mine / next(iter(files)) / "out"):
        with pytest.raises(InputError):
            despacho.run(day, out, force=True)
    with pytest.raises(InputError, match="not a run"):
        despacho.settle(mine)
    assert contents(tmp_path) == before


def test_bad_input_writes_nothing(day, tmp_path):
    write(day, {"offers.csv": "unit,price\nGHOST,5\n"})
    before = contents(tmp_path)
    assert main(["run", str(day), "-o", str(tmp_path / "new/out")]) == 2
    assert contents(tmp_path) == before


@pytest.mark.parametrize(("failure", "status"), [(KeyboardInterrupt(), 130), (NoScheduleError("Out of time."), 3)])
def test_a_solve_that_is_cut_short_changes_nothing(day, cleared, tmp_path, monkeypatch, failure, status):
    def solve(*arguments):
        raise failure

    monkeypatch.setattr(clearing, "clear_session", solve)
    before = contents(tmp_path)
    assert main(["run", str(day), "-o", str(tmp_path / "out")]) == status
    assert main(["run", str(day), "-o", str(cleared), "--force"]) == status
    assert main(["session", str(cleared), "1", "--updates", str(day / "sessions/1")]) == status
    assert contents(tmp_path) == before


def test_a_result_that_fails_the_audit_is_not_published(day, cleared, tmp_path, monkeypatch):
    def wrong(*arguments, solve=clearing.clear_session):
        stage = solve(*arguments)
        return dataclasses.replace(stage, flows_mw=stage.flows_mw + 1)

    monkeypatch.setattr(clearing, "clear_session", wrong)
    before = contents(tmp_path)
    assert main(["run", str(day), "-o", str(tmp_path / "out")]) == 4
    assert main(["session", str(cleared), "1"]) == 4
    assert contents(tmp_path) == before


@pytest.mark.parametrize("name", ["ledger.csv", "summary.json", "manifest.json", "journal.draft"])
def test_a_full_disk_changes_nothing(whole, tmp_path, monkeypatch, capsys, name):
    def opened(path, mode="r", *arguments, real=Path.open, **options):
        if "w" in mode and path.name == name:
            raise OSError(errno.ENOSPC, "No space left on device")
        return real(path, mode, *arguments, **options)

    corrected = write(tmp_path / "corrected", {"generation.csv": meters(gas=(0, 7, 0, 0))})
    before = contents(tmp_path)
    monkeypatch.setattr(Path, "open", opened)
    assert main(["settle", str(whole), "--actuals", str(corrected)]) == 2
    assert "No space left" in capsys.readouterr().err
    assert contents(tmp_path) == before


def test_no_result_cell_is_a_formula(whole):
    paths = [path for path in whole.rglob("*.csv") if "inputs" not in path.parts]
    cells = {cell for path in paths for row in rows(path) for cell in row.values()}
    assert {"'=HYDRO", "'@Aguas", "'+Luz", "'-Ñandú Δ"} <= cells
    assert [cell for cell in cells if cell.startswith(tuple("=+-@")) and not re.fullmatch(r"-[\d.e-]+", cell)] == []
