"""Jobs on a Dask cluster that somebody else started."""

import queue
import threading
from collections.abc import Callable
from concurrent.futures import CancelledError
from importlib.metadata import version
from typing import Any

from despacho.domain import DespachoError, Fault, InputError
from despacho.studies.runner.jobs import Outcome, attempt

_CONNECT_SECONDS = 10
_ONE_AT_A_TIME = threading.Lock()


class Cluster:
    """The scheduler moves the jobs of a lost worker to another; workers may join and leave at any time."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            remedy = 'Install it with: pip install "despacho[dask]"'
            raise InputError(Fault("--scheduler", "Dask is not installed", remedy)) from None
        self._address = address
        self._version = version("despacho")
        self._threads = 0
        self._tickets: dict[Any, int] = {}
        self._ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
        try:
            if not address.strip():  # Dask would start a cluster of its own
                raise ValueError("the address is empty")
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            problem = f"No Dask scheduler answers at '{address}' ({error})"
            remedy = "Start one with `dask scheduler` and give the address that it prints, such as tcp://HOST:8786"
            raise InputError(Fault("--scheduler", problem, remedy)) from None

    def capacity(self) -> int:
        """A job in hand and one in waiting for each worker thread."""
        if self._client.status != "running":
            raise self._lost()
        try:
            self._threads = sum(self._client.nthreads().values())
        except OSError:
            raise self._lost() from None
        return max(1, 2 * self._threads)

    def state(self) -> str:
        return f"{min(self._threads, len(self._tickets))} running" if self._threads else "waiting for a worker to join"

    def submit(self, ticket: int, function: Callable[[Any], Any], job: Any) -> None:
        future = self._client.submit(_attempt, _Parcel(self._version, function, job), pure=False)
        self._tickets[future] = ticket
        future.add_done_callback(self._ended.put)

    def wait(self) -> tuple[int, Outcome] | None:
        from distributed import KilledWorker

        try:
            future = self._ended.get(timeout=1)
        except queue.Empty:
            return None
        try:
            outcome = future.result()
        except KilledWorker:
            outcome = Outcome(error=DespachoError("Every worker that took this job died. It may need more memory."))
        except (CancelledError, OSError):
            raise self._lost() from None
        except Exception as error:
            told = f"The cluster could not run this job ({error!r}). Install despacho {self._version} on every machine."
            outcome = Outcome(error=DespachoError(told))
        ticket = self._tickets.pop(future)
        future.release()
        return ticket, outcome

    def close(self) -> None:
        self._client.close()

    def _lost(self) -> DespachoError:
        return DespachoError(f"The Dask scheduler at {self._address} went away. Start it and run the command again.")


class _Parcel:
    """A job that Dask leaves closed: it looks inside tuples, lists and dataclasses, and may take them for tasks."""

    def __init__(self, release: str, function: Callable[[Any], Any], job: Any) -> None:
        self.release, self.function, self.job = release, function, job


def _attempt(parcel: _Parcel) -> Outcome:
    if (here := version("despacho")) != parcel.release:
        return Outcome(error=DespachoError(f"A worker has despacho {here}. Install {parcel.release} on every machine."))
    with _ONE_AT_A_TIME:  # a worker may have several threads, and Pyomo is not thread-safe
        return attempt(parcel.function, parcel.job)
