import multiprocessing
import os
import signal
import socket
from itertools import count, islice

import pytest

from despacho.domain import DespachoError, InputError
from despacho.studies.runner import map_jobs, run_jobs
from tests.studies import jobs


def killer(flag):
    """A progress listener that kills the worker which holds the hanging job, once."""
    killed = []

    def listen(update):
        if flag.exists() and not killed:
            killed.append(int(flag.read_text()))
            os.kill(killed[0], getattr(signal, "SIGKILL", signal.SIGTERM))

    return listen, killed


@pytest.mark.parametrize("workers", [1, 2])
def test_a_failure_is_reported_and_the_others_finish(workers):
    updates = []
    ended = {done.job: done for done in run_jobs(jobs.square, [2, -1, 13, 5], workers=workers, progress=updates.append)}
    assert (ended[2].value, ended[5].value) == (4, 25)
    assert ended[-1].error.faults[0].row == 2
    assert str(ended[13].error).startswith("ZeroDivisionError")
    assert (updates[-1].done, updates[-1].total, updates[-1].step) == (4, 4, "2 failed")


def test_map_keeps_the_order_and_raises_the_first_failure():
    assert map_jobs(jobs.square, [3, 1, 2]) == [9, 1, 4]
    assert map_jobs(jobs.square, []) == []
    with pytest.raises(InputError, match="Negative"):
        map_jobs(jobs.square, [3, -1])


def test_jobs_are_read_only_as_workers_come_free():
    source = count()
    assert [done.value for done in islice(run_jobs(jobs.square, source), 3)] == [0, 1, 4]
    assert next(source) == 3


def test_a_job_can_follow_from_another():
    ended = run_jobs(jobs.square, [2], then=lambda done: [done.value] if done.value < 100 else [])
    assert [done.value for done in ended] == [4, 16, 256]


def test_workers_are_other_processes_and_none_is_left_behind():
    ids = set(map_jobs(jobs.process_id, range(4), workers=2))
    assert len(ids) == 2
    assert os.getpid() not in ids
    assert not ids & {child.pid for child in multiprocessing.active_children()}


def test_giving_up_stops_the_job_in_hand(tmp_path):
    flag = tmp_path / "flag"

    def interrupt(update):
        if flag.exists():
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        map_jobs(jobs.hang_once, [(3, str(flag)), (1, "")], workers=2, progress=interrupt)
    assert int(flag.read_text()) not in {child.pid for child in multiprocessing.active_children()}


def test_a_job_that_kills_its_process_fails_alone():
    ended = {done.job: done for done in run_jobs(jobs.die_on_seven, [6, 7, 8, 9], workers=2)}
    assert "died" in str(ended.pop(7).error)
    assert {job: done.value for job, done in ended.items()} == {6: 6, 8: 8, 9: 9}


@pytest.mark.parametrize("where", ["local", "cluster"])
def test_the_job_of_a_killed_worker_is_done_again(where, request, tmp_path):
    scheduler = request.getfixturevalue("cluster").scheduler_address if where == "cluster" else None
    listen, killed = killer(tmp_path / "flag")
    work = [(number, str(tmp_path / "flag")) for number in range(8)]
    values = map_jobs(jobs.hang_once, work, workers=2, scheduler=scheduler, progress=listen)
    assert killed
    assert values == [0, 1, 4, 9, 16, 25, 36, 49]


def test_errors_cross_a_cluster_whole(cluster):
    ended = {done.job: done for done in run_jobs(jobs.square, [-1, 4], scheduler=cluster.scheduler_address)}
    assert ended[4].value == 16
    assert ended[-1].error.exit_status == 2


def test_a_scheduler_that_goes_away_ends_the_wait():
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    with distributed.LocalCluster(n_workers=0, scheduler_port=0, **options) as empty:
        steps = []

        def close_it(update):
            steps.append(update.step)
            empty.close()

        with pytest.raises(DespachoError, match="went away"):
            map_jobs(jobs.square, [1], scheduler=empty.scheduler_address, progress=close_it)
    assert steps[0] == "waiting for a worker to join"


def test_an_address_with_no_scheduler_is_refused(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("despacho.studies.runner.cluster._CONNECT_SECONDS", 0.3)
    with socket.socket() as ours:  # bound, so that nothing else has the port, but not listening
        ours.bind(("127.0.0.1", 0))
        for address in (f"tcp://127.0.0.1:{ours.getsockname()[1]}", " "):
            with pytest.raises(InputError, match="No Dask scheduler answers"):
                map_jobs(jobs.square, [1], scheduler=address)


def test_zero_workers_is_refused():
    with pytest.raises(InputError, match="1 or more"):
        map_jobs(jobs.square, [1], workers=0)
