import json
import sys

import pytest

from benchmarks.__main__ import main
from benchmarks.generate import generate_day
from benchmarks.process import measure
from benchmarks.tables import report
from despacho.audit import audit_stage
from despacho.domain import Line
from despacho.operator.clearing import clear_day_ahead
from tests.builders import scenario, unit
from tests.importers.pglib_model import instance, thermal


def result(case, program, seconds, **fields):
    figures = {"peak_mb": 100, "objective": 1000, "bound": 995, "status": "optimal", "machine": "m"}
    return {"suite": "pglib", "case": case, "program": program, "seconds": seconds} | figures | fields


def test_ratios_and_their_geometric_mean_use_the_latest_results():
    runs = [result("a", "egret", 20, peak_mb=400), result("b", "egret", 80), result("a", "binding", 999)]
    text = report([*runs, result("a", "binding", 10), result("b", "binding", 10)])
    assert "| a | despacho, binding dispatch | 2.0 | 0.25 | yes |" in text
    assert "| **Geometric mean of 2** | despacho, binding dispatch | 4.0 | 0.50 |" in text


def test_a_peer_out_of_time_gives_a_lower_bound():
    text = report([result("a", "egret", 150, status="time limit", objective=None), result("a", "binding", 10)])
    assert "| > 150.0 |" in text
    assert "| > 15.0 | < 1.00 | unknown |" in text


def test_no_ratio_is_claimed_when_we_did_not_prove_the_gap():
    text = report([result("a", "egret", 150), result("a", "binding", 10, status="time limit")])
    assert "| a | despacho, binding dispatch |  |  | yes |" in text


def test_a_bound_above_the_other_schedule_shows_different_problems():
    assert "| NO |" in report([result("a", "egret", 20, objective=990, bound=985), result("a", "binding", 10)])


def test_a_process_is_stopped_and_its_status_kept(tmp_path):
    assert measure([sys.executable, "-c", "import time; time.sleep(600)"], tmp_path / "log", 0.1).status is None
    assert measure([sys.executable, "-c", "raise SystemExit(3)"], tmp_path / "log", 600).status == 3


def test_a_run_is_saved_and_can_be_reported_again(tmp_path, capsys):
    (tmp_path / "pglib-uc" / "ca").mkdir(parents=True)
    (tmp_path / "pglib-uc" / "ca" / "tiny.json").write_text(json.dumps(instance([60], {"a": thermal()})))
    out = ["--out", str(tmp_path / "results")]
    assert main([str(tmp_path), "--suites", "pglib", "--programs", "day-ahead", *out]) == 0
    printed = capsys.readouterr().out
    assert "| 900.0 | 900.0 | 0.000% | optimal | passed |" in printed
    assert main(["--report", *out]) == 0
    assert capsys.readouterr().out == printed


@pytest.mark.parametrize("seed", range(2))
def test_a_generated_day_needs_no_rationing_even_on_a_weak_network(seed):
    lines = [Line(a + b, a, b, 0.1, limit_mw=1, emergency_mw=1) for a, b in ("xy", "yz", "xz")]
    snapshot = scenario(
        [unit("a", 100, bus="x"), unit("b", 80, bus="y")], {"a": 10, "b": 50}, {"z": [100]}, lines=lines
    )
    day = generate_day(snapshot, seed)
    stage = clear_day_ahead(day)
    assert not stage.binding.shortfalls
    assert not audit_stage(stage)
    assert day.units == generate_day(snapshot, seed).units != generate_day(snapshot, seed + 1).units
