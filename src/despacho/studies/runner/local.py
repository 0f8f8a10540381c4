"""Jobs on this machine.

The standard library's pools will not do: one dead process fails every job of a ProcessPoolExecutor and hangs a
multiprocessing.Pool. Here each process has a pipe of its own, so a death costs only the job that it held.
"""

import multiprocessing
import os
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import wait
from typing import Any, NamedTuple

from despacho.domain import DespachoError
from despacho.studies.runner.jobs import Outcome, attempt

_TRIES = 2
_GRACE_SECONDS = 3  # for a process to remove its scratch files and locks
_DIED = (
    f"The worker process died on this job {_TRIES} times. It may have run out of memory: try fewer workers. "
    'A script that starts workers must do so under `if __name__ == "__main__":`.'
)


class _Order(NamedTuple):
    ticket: int
    function: Callable[[Any], Any]
    job: Any
    tries: int = 1


class InProcess:
    """One job at a time, with no process to start."""

    def __init__(self) -> None:
        self._orders: list[_Order] = []

    def capacity(self) -> int:
        return 1

    def state(self) -> str:
        return ""

    def submit(self, ticket: int, function: Callable[[Any], Any], job: Any) -> None:
        self._orders.append(_Order(ticket, function, job))

    def wait(self) -> tuple[int, Outcome]:
        order = self._orders.pop()
        return order.ticket, attempt(order.function, order.job)

    def close(self) -> None:
        self._orders.clear()


class Processes:
    """Spawned processes, started as they are needed and kept for the next job."""

    def __init__(self, workers: int) -> None:
        self._workers = workers
        self._processes: dict[Any, Any] = {}  # by our end of the pipe
        self._busy: dict[Any, _Order] = {}
        self._unsent: list[Any] = []

    def capacity(self) -> int:
        return self._workers

    def state(self) -> str:
        return f"{len(self._busy)} running"

    def submit(self, ticket: int, function: Callable[[Any], Any], job: Any) -> None:
        self._assign(_Order(ticket, function, job))

    def wait(self) -> tuple[int, Outcome] | None:
        # Sending blocks until a new process has loaded, so all of them are started first.
        while self._unsent:
            pipe = self._unsent.pop(0)
            with suppress(OSError):  # a dead process shows below, as the end of its pipe
                pipe.send((self._busy[pipe].function, self._busy[pipe].job))
        ready: list[Any] = wait(list(self._busy), timeout=1)  # Windows lets Ctrl-C in only between waits
        if not ready:
            return None
        order = self._busy.pop(ready[0])
        try:
            return order.ticket, ready[0].recv()
        except (EOFError, OSError):
            self._stop(ready[0])
        if order.tries == _TRIES:
            return order.ticket, Outcome(error=DespachoError(_DIED))
        self._assign(order._replace(tries=order.tries + 1))
        return None

    def close(self) -> None:
        for pipe, process in self._processes.items():
            pipe.close()  # which is how an idle process learns that there is no more
            if pipe in self._busy:
                process.terminate()
        for pipe in list(self._processes):
            self._stop(pipe)

    def _assign(self, order: _Order) -> None:
        pipe = next((pipe for pipe in self._processes if pipe not in self._busy), None) or self._start()
        self._busy[pipe] = order
        self._unsent.append(pipe)

    def _start(self) -> Any:
        context = multiprocessing.get_context("spawn")  # HiGHS's threads do not survive a fork
        ours, theirs = context.Pipe()
        process = context.Process(target=_serve, args=(theirs,), daemon=True)
        with _one_thread_each():
            process.start()
        theirs.close()
        self._processes[ours] = process
        return ours

    def _stop(self, pipe: Any) -> None:
        process = self._processes.pop(pipe)
        process.join(_GRACE_SECONDS)
        process.kill()
        process.join()
        pipe.close()


@contextmanager
def _one_thread_each() -> Iterator[None]:
    """Keep a new process's linear algebra off the cores of the others, unless the user chose otherwise."""
    unset = [name for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS") if name not in os.environ]
    os.environ.update(dict.fromkeys(unset, "1"))
    try:
        yield
    finally:
        for name in unset:
            del os.environ[name]


def _serve(pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # on Ctrl-C the parent stops us
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(EOFError, OSError, KeyboardInterrupt):
        while True:
            pipe.send(attempt(*pipe.recv()))
