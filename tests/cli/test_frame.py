"""What every command shares: loading, exit statuses, options, the console and the progress display."""

import io
import subprocess
import sys

import pytest

from despacho.cli import progress
from despacho.cli.common import overrides
from despacho.cli.console import print_table, say, warn
from despacho.cli.main import COMMANDS, main
from despacho.domain import AuditError, Fault, InputError, NoScheduleError, Update


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_listed_has_its_help(name, capsys):
    assert main([name, "--help"]) == 0
    assert f"Usage: despacho {name}" in capsys.readouterr().out


def test_help_loads_no_heavy_library():
    script = (
        "import sys; from despacho.cli.main import main\n"
        "main(['--help']); main(['run', '--help']); main(['new', '--list'])\n"
        "sys.exit(str(sorted({'pandas', 'plotly', 'pyomo', 'dask', 'xlsxwriter', 'networkx'} & set(sys.modules))))"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True)
    assert done.stderr.strip() == b"[]"


@pytest.mark.parametrize(
    "arguments", [[], ["rn"], ["run"], ["run", "x", "-o", "y", "--gap", "tight"], ["run", "x", "-o", "y", "--set", "z"]]
)
def test_bad_usage_exits_2(arguments):
    assert main(arguments) == 2


@pytest.mark.parametrize(
    ("error", "status", "text"),
    [
        (InputError([Fault("a.csv", "No [/b] here", row=2), Fault("b.csv", "Nor :smile:")]), 2, "b.csv: Nor :smile:."),
        (NoScheduleError("Out of time."), 3, "Out of time."),
        (AuditError(["[red]X is above its limit"]), 4, "[red]X is above its limit"),
        (PermissionError(13, "Permission denied", "report.xlsx"), 2, "report.xlsx: Permission denied. Check"),
        (KeyboardInterrupt(), 130, "Interrupted."),
    ],
)
def test_a_failure_has_its_status_and_its_message(monkeypatch, capsys, error, status, text):
    def failing(folder):
        raise error

    monkeypatch.setattr("despacho.runs.store.verify", failing)
    assert main(["audit", "anywhere"]) == status
    out, err = capsys.readouterr()
    assert text in err and not out


def test_the_solver_options_become_settings():
    found = overrides(["rules.pricing = co_optimized", "description=a=b", "solver.gap=0.5"], 0.0, None)
    assert found == {"rules.pricing": "co_optimized", "description": "a=b", "solver.gap": 0.0}


def test_a_windows_console_gets_what_it_can_show(monkeypatch):
    stream = io.TextIOWrapper(io.BytesIO(), encoding="cp1252")
    monkeypatch.setattr(sys, "stdout", stream)
    monkeypatch.setattr(sys, "stderr", stream)
    assert main(["--version"]) == 0
    say("Ñandú Δ ≥ 水")
    warn("[/b] −1")
    print_table(["[i]Unit", "MW"], [["[/b]Gas", 1]], "[u]Title")
    stream.seek(0)
    text = stream.read()
    assert all(part in text for part in ("Ñandú Delta >= \\u6c34", "[/b] -1", "[i]Unit", "[/b]Gas", "[u]Title"))


def test_progress_in_a_log_is_plain_and_sparse(monkeypatch, capsys):
    clock = iter([0, 0, 1, 5, 5.5])
    with monkeypatch.context() as patch:
        patch.setattr(progress.time, "monotonic", lambda: next(clock))
        with progress.show_progress() as show:
            for gap in (float("inf"), 0.5, 0.0125):
                show(Update("day_ahead", "search", gap))
            show(Update("days", done=1, total=3))
    out, err = capsys.readouterr()
    assert not out
    assert err.splitlines() == [
        "[   0.0 s] day_ahead: search",
        "[   5.0 s] day_ahead: search, gap 1.250%",
        "[   5.5 s] days: 1 of 3",
    ]


def test_progress_on_a_terminal_is_one_live_line(monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    with progress.show_progress() as show:
        show(Update("[/b]day", "search", 0.0125))
    assert "[/b]day: search, gap 1.250%" in terminal.getvalue()
