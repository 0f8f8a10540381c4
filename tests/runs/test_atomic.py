"""Kills, full disks and second writers. A copy of the disk just before a step is what a kill there would leave."""

import errno
import itertools
import os
import shutil
import subprocess
import sys
from contextlib import contextmanager

import pytest

import despacho
from despacho.domain import InputError
from despacho.runs.atomic import changing, recover
from despacho.runs.output import output_folder
from tests.runs.days import contents, meters, write

OLD = {"kept.csv": "same", "a/changed.csv": "old", "gone/stale.csv": "old"}
NEW = {"a/changed.csv": "new", "b/c/added.csv": "new"}
STEPS = ("replace", "rename", "unlink", "fsync", "mkdir", "rmdir")


@contextmanager
def before_each_step(action, steps=STEPS):
    busy = []

    def watched(call):
        def step(*args, **kwargs):
            if not busy:
                busy.append(True)
                try:
                    action()
                finally:
                    busy.clear()
            return call(*args, **kwargs)

        return step

    with pytest.MonkeyPatch.context() as patch:
        for name in steps:
            patch.setattr(os, name, watched(getattr(os, name)))
        yield


def kills(disk, work, steps=STEPS):
    """The disk as a kill at each step of `work` would leave it."""
    copies = []
    with before_each_step(lambda: copies.append(shutil.copytree(disk, f"{disk}-{len(copies)}")), steps):
        work()
    return [type(disk)(copy) for copy in copies]


def visible(folder):
    return {name: data for name, data in contents(folder).items() if not name.startswith(".despacho-work")}


def update(folder):
    with changing(folder) as change:
        write(change.staged, NEW)
        change.commit(remove=["gone/stale.csv"])


def test_a_kill_at_any_step_leaves_the_old_files_or_the_new(tmp_path):
    folder = write(tmp_path / "disk", OLD)
    old, new = contents(folder), contents(write(tmp_path / "expected", {"kept.csv": "same", **NEW}))
    outcomes = []
    for killed in kills(folder, lambda: update(folder)):
        recover(killed)
        outcomes.append([old, new].index(visible(killed)))
        update(killed)
        assert contents(killed) == new
    assert outcomes == sorted(outcomes) and set(outcomes) == {0, 1}


def test_a_kill_while_undoing_a_kill_is_undone_too(tmp_path):
    folder = write(tmp_path / "disk", OLD)
    old = contents(folder)
    worst = [k for k in kills(folder, lambda: update(folder)) if (k / ".despacho-work/journal.json").exists()][-1]
    assert (worst / "b/c/added.csv").exists()
    for killed in kills(worst, lambda: recover(worst)):
        recover(killed)
        assert visible(killed) == old


def test_a_new_folder_appears_whole_or_not_at_all(tmp_path):
    (disk := tmp_path / "disk").mkdir()
    new = contents(write(tmp_path / "expected", NEW))
    for killed in kills(disk, lambda: update(disk / "out")):
        if not (killed / "out").exists():
            update(killed / "out")
            assert [path.name for path in killed.iterdir()] == ["out"]
        assert contents(killed / "out") == new


def test_a_run_killed_at_each_step_of_a_resettlement_passes_the_audit(whole, tmp_path):
    corrected = write(tmp_path / "corrected", {"generation.csv": meters(peaker=(0, 0, 38, 0))})
    copies = kills(whole, lambda: despacho.settle(whole, corrected), steps=("replace", "unlink"))
    versions = [despacho.verify(killed).version for killed in copies]
    assert versions == sorted(versions) and set(versions) == {1, 2}


@pytest.mark.parametrize("failure", [OSError(errno.ENOSPC, "No space left on device"), KeyboardInterrupt()])
def test_a_failure_at_any_step_is_undone_at_once(tmp_path, failure):
    for failing in itertools.count():
        folder = write(tmp_path / str(failing), OLD)
        old, count = contents(folder), itertools.count()

        def fail(count=count, failing=failing):
            if next(count) == failing:
                raise failure

        try:
            with before_each_step(fail, ("replace", "fsync")):
                update(folder)
        except type(failure):
            assert contents(folder) == old
        else:
            break
    assert failing >= 8  # two files and the journal flushed, the journal placed, two files out and two in


def test_a_second_writer_is_refused_until_the_first_is_killed(whole):
    script = (
        "import pathlib, sys; from despacho.runs.atomic import changing\n"
        "with changing(pathlib.Path(sys.argv[1])): print(flush=True); input()"
    )
    before = contents(whole)
    with subprocess.Popen(
        [sys.executable, "-c", script, whole], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as first:
        first.stdout.readline()
        with pytest.raises(InputError, match="Another despacho command"):
            despacho.settle(whole)
        assert despacho.load_run(whole).version == 1
        first.kill()
    despacho.settle(whole)
    assert contents(whole) == before


def test_force_replaces_only_what_was_written_and_only_its_own_kind(tmp_path):
    out = tmp_path / "out"
    with output_folder(out, "auction") as folder:
        write(folder, {"old/awards.csv": "1"})
    write(out, {"mine.txt": "notes"})
    for kind, force, message in (("auction", False, "--force"), ("study", True, "never overwritten")):
        with pytest.raises(InputError, match=message), output_folder(out, kind, force):
            pass
    with output_folder(out, "auction", force=True) as folder:
        write(folder, {"awards.csv": "2"})
    assert sorted(contents(out)) == [".despacho", "awards.csv", "mine.txt"]


def test_a_failure_leaves_not_even_the_parents_of_a_new_folder(tmp_path):
    with pytest.raises(ZeroDivisionError), output_folder(tmp_path / "a/b/out", "auction") as folder:
        write(folder, {"awards.csv": "1"})
        raise ZeroDivisionError
    assert contents(tmp_path) == {}


def test_a_list_of_earlier_files_cannot_reach_outside_the_folder(tmp_path):
    write(tmp_path, {"thesis.docx": "years", "out/.despacho": '{"kind": "auction", "files": ["../thesis.docx"]}'})
    with output_folder(tmp_path / "out", "auction", force=True) as folder:
        write(folder, {"awards.csv": "1"})
    assert (tmp_path / "thesis.docx").read_text() == "years"
