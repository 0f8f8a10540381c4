import gc
import os
import signal

import pytest

import despacho
from despacho.cli.main import main
from despacho.domain import InputError, Run, Scenario, Stage
from despacho.files.scenario import read_day
from despacho.files.write import write_workbook
from despacho.studies import batch
from despacho.studies.batches.orders import Delivery, Order
from tests.studies.markets import rows, two_units, write_tables

SLOW_B = "unit,max_mw,min_mw,start_cost,min_up_h;A,100,0,0,0;B,100,20,500,5"


@pytest.fixture
def days(tmp_path):
    """B starts on the first day and must stay on for five hours, in days of two."""
    for name, date, demand in (("c", "01", 150), ("b", "02", 50), ("a", "03", 50)):
        two_units(tmp_path / "days" / name, demand, date=f"2026-03-{date}", units=SLOW_B)
    return tmp_path / "days"


def statuses(result):
    return dict(zip(result.days.day, result.days.status, strict=True))


def test_a_chain_hands_on_the_final_state_in_order_of_date(days, tmp_path):
    chained = batch(days, tmp_path / "chained", chain=True)
    assert chained.days.day.tolist() == ["c", "b", "a"]
    assert chained.days.day_ahead_cost.tolist() == [500 + 2 * 2500, 2 * (300 + 600), 900 + 500]
    last = despacho.verify(tmp_path / "chained/runs/a").stages[0].scenario.units[1]
    assert (last.initial_mw, last.initial_h) == (20, 4)


def test_independent_days_on_processes_keep_their_inputs_as_received(days, tmp_path):
    assert main(["batch", str(days / "*"), "-o", str(tmp_path / "out"), "--workers", "2"]) == 0
    assert [row["day_ahead_cost"] for row in rows(tmp_path / "out/days.csv")] == ["5500", "1000", "1000"]
    assert (tmp_path / "out/runs/b/inputs/units.csv").read_bytes() == (days / "b/units.csv").read_bytes()


def test_a_failed_day_spares_the_others_and_stops_its_chain_until_it_is_mended(days, tmp_path, capsys):
    write_tables(days / "b", offers="unit,price;A,10;B,dear")
    assert statuses(batch(days, tmp_path / "apart")) == {"c": "done", "b": "failed", "a": "done"}
    assert main(["batch", str(days), "-o", str(tmp_path / "out"), "--chain"]) == 2
    assert "offers.csv, row 3, column price" in capsys.readouterr().err
    assert [row["status"] for row in rows(tmp_path / "out/days.csv")] == ["done", "failed", "stopped"]

    write_tables(days / "b", offers="unit,price;A,10;B,30")
    mended = batch(days, tmp_path / "out", chain=True)
    assert (mended.resumed, mended.days.day_ahead_cost.tolist()) == (1, [5500, 1800, 1400])


def test_an_interrupted_batch_resumes_and_touches_no_finished_run(days, tmp_path):
    def interrupt(update):
        if update.done == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        batch(days, tmp_path / "out", chain=True, progress=interrupt)
    manifest = tmp_path / "out/runs/b/manifest.json"
    written = manifest.stat().st_mtime_ns
    resumed = batch(days, tmp_path / "out", chain=True)
    assert (resumed.resumed, resumed.days.day_ahead_cost.tolist()) == (2, [5500, 1800, 1400])
    assert manifest.stat().st_mtime_ns == written


def test_changed_inputs_are_run_again_only_when_asked_and_so_is_what_follows(days, tmp_path):
    out = tmp_path / "out"
    batch(days, out, chain=True)
    write_tables(days / "b", demand="mw;160")
    assert "have changed since it ran" in str(batch(days, out, chain=True).failures["b"])
    again = batch(days, out, chain=True, force=True)
    assert (again.resumed, again.days.day_ahead_cost.tolist()) == (1, [5500, 2 * 2800, 1400])
    (out / "runs/a/settlement/ledger.csv").write_text("edited")
    assert "not as the batch left it" in str(batch(days, out, chain=True).failures["a"])


def test_variants_of_a_repeated_day_each_have_a_chain(tmp_path):
    day = two_units(tmp_path / "day", 250, units=SLOW_B, actuals__generation="unit,1,2;A,100,100;B,100,100")
    result = batch(day, tmp_path / "out", chain=True, days=2, vary={"rules.rationing_cost": [1000, 2000]})
    assert result.days.run.tolist() == [
        f"runs/rationing_cost-{x}/2026-03-0{day}" for x in (1000, 2000) for day in (1, 2)
    ]
    assert result.days.day_ahead_cost.tolist() == [108_500, 108_000, 208_500, 208_000]
    runs = [despacho.load_run(tmp_path / "out" / run) for run in result.days.run[:2]]
    assert [run.settlement.provisional for run in runs] == [False, True]
    assert str(runs[1].stages[0].scenario.settings.date) == "2026-03-02"


def test_a_finished_day_is_not_held_in_memory(tmp_path):
    def alive(update):
        if update.done in (1, 3):
            gc.collect()
            counts[update.done] = sum(type(x) in (Run, Stage, Scenario, Order, Delivery) for x in gc.get_objects())

    counts = {}
    batch(two_units(tmp_path / "day"), tmp_path / "out", chain=True, days=4, progress=alive)
    assert counts[3] <= counts[1]


def test_a_cluster_gets_no_paths_and_survives_a_killed_worker(cluster, tmp_path, monkeypatch):
    """The workers' directory is not ours, so these relative paths mean nothing to them."""
    monkeypatch.chdir(tmp_path)
    write_tables(tmp_path / "grid", buses="bus;X;Y", lines="line,from_bus,to_bus,reactance;L,X,Y,1")
    for number in range(1, 7):
        day = two_units(tmp_path / f"days/day{number}", date=None, units="unit,bus,max_mw;A,X,100;B,Y,100")
        write_tables(day, demand=f"bus,mw;Y,{10 * number}")
        (day / "market.toml").write_text('network = "../../grid"\n' + (day / "market.toml").read_text())
    write_workbook(read_day("days/day1"), "days/day10.xlsx")
    cluster.wait_for_workers(2)
    killed = []

    def kill_a_busy_worker(update):
        busy = [worker.name for worker in list(cluster.scheduler.workers.values()) if worker.processing]
        if update.done and busy and not killed:
            killed.append(cluster.workers[busy[0]].pid)
            os.kill(killed[0], getattr(signal, "SIGKILL", signal.SIGTERM))

    result = batch("days", "out", scheduler=cluster.scheduler_address, progress=kill_a_busy_worker)
    assert killed
    assert result.days.day_ahead_cost.tolist() == [200, 400, 600, 800, 1000, 1200, 200]
    assert len(despacho.verify("out/runs/day6").stages[0].scenario.network.lines) == 1


def test_what_cannot_be_a_batch_is_refused_before_anything_is_written(days, tmp_path):
    refusals = {
        "does not follow 2026-03-01": {"sources": [days / "c", days / "a"], "chain": True},
        "repeats one scenario": {"sources": days, "days": 3},
        "Two scenarios have this name": {"sources": [days / "a", days / "a"]},
        "no such folder": {"sources": days / "z"},
        "pricing": {"sources": days, "vary": {"rules.pricing": ["energy_only", "nodal"]}},
    }
    for message, arguments in refusals.items():
        with pytest.raises(InputError, match=message):
            batch(out=tmp_path / "out", **arguments)
    assert not (tmp_path / "out").exists()
    with pytest.raises(InputError, match="never overwritten"):
        batch(days / "a", days, force=True)
