"""The one job runner: in this process, on spawned local processes, or on a Dask cluster.

A job function lies at the top level of an installed module. Its argument and its result are pickled, and must carry
the data themselves, not paths: a worker may be on another machine.
"""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterable, Sequence, Sized
from contextlib import closing
from itertools import count, islice
from typing import TypeVar

from despacho.domain import Fault, InputError, Progress, Update, silent
from despacho.studies.runner.jobs import Done, Pool
from despacho.studies.runner.local import InProcess, Processes

__all__ = ["Done", "map_jobs", "run_jobs"]

Job = TypeVar("Job")
Value = TypeVar("Value")


def run_jobs(
    function: Callable[[Job], Value],
    jobs: Iterable[Job],
    *,
    workers: int | None = 1,
    scheduler: str | None = None,
    progress: Progress = silent,
    task: str = "jobs",
    total: int | None = None,
    then: Callable[[Done[Job, Value]], Iterable[Job]] = lambda done: (),
) -> Generator[Done[Job, Value], None, None]:
    """Yield each job as it ends, with its value or its error; one failure never stops the others.

    `workers` is the number of local processes (None: one a core; 1: this process), unless `scheduler` gives a Dask
    address. `jobs` is read only as workers come free, so memory does not grow with it. `then` gives the jobs that
    follow from one just yielded. Closing the generator stops the work in hand.
    """
    total = len(jobs) if total is None and isinstance(jobs, Sized) else total
    if total == 0:
        return
    fresh, tickets = iter(jobs), count()
    follow_ups: deque[Job] = deque()
    running: dict[int, Job] = {}
    finished = failed = 0
    with closing(_open_pool(workers, scheduler, total)) as pool:
        while True:
            while len(running) < pool.capacity():
                if not follow_ups:
                    follow_ups.extend(islice(fresh, 1))
                if not follow_ups:
                    break
                ticket = next(tickets)
                running[ticket] = follow_ups.popleft()
                pool.submit(ticket, function, running[ticket])
            step = ", ".join(filter(None, [pool.state() if running else "", f"{failed} failed" if failed else ""]))
            progress(Update(task, step, done=finished, total=total))
            if not running:
                return
            if ended := pool.wait():
                ticket, outcome = ended
                done: Done[Job, Value] = Done(running.pop(ticket), *outcome)
                finished, failed = finished + 1, failed + (done.error is not None)
                yield done
                follow_ups.extend(then(done))


def map_jobs(
    function: Callable[[Job], Value],
    jobs: Sequence[Job],
    *,
    workers: int | None = 1,
    scheduler: str | None = None,
    progress: Progress = silent,
    task: str = "jobs",
) -> list[Value]:
    """The value of every job, in the order of `jobs`. The first failure is raised and stops the rest."""
    values: dict[int, Value] = {}
    numbered = [(position, function, job) for position, job in enumerate(jobs)]
    ended = run_jobs(_call, numbered, workers=workers, scheduler=scheduler, progress=progress, task=task)
    with closing(ended):
        for done in ended:
            values[done.job[0]] = done.result()
    return [values[position] for position in range(len(jobs))]


def _call(numbered: tuple[int, Callable[[Job], Value], Job]) -> Value:
    _, function, job = numbered
    return function(job)


def _open_pool(workers: int | None, scheduler: str | None, total: int | None) -> Pool:
    if workers is not None and workers < 1:
        raise InputError(Fault("--workers", f"{workers} is not a number of processes", "Give 1 or more"))
    if scheduler is not None:
        from despacho.studies.runner.cluster import Cluster

        return Cluster(scheduler)
    processes = workers or _cores()
    return InProcess() if processes == 1 or total == 1 else Processes(processes)


def _cores() -> int:
    # Windows can wait on no more than 63 handles at once.
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else min(os.cpu_count() or 1, 60)
