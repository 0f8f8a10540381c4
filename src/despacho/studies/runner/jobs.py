"""What a job gives back, and what every kind of pool offers."""

import time
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, NamedTuple, Protocol, TypeVar, cast

from despacho.domain import DespachoError

Job = TypeVar("Job")
Value = TypeVar("Value")


@dataclass(frozen=True)
class Done(Generic[Job, Value]):
    """A job that ended: with a value, or with an error fit to be shown."""

    job: Job
    value: Value | None
    error: DespachoError | None
    seconds: float

    def result(self) -> Value:
        """The value; raises the error of a job that failed."""
        if self.error is not None:
            raise self.error
        return cast(Value, self.value)


class Outcome(NamedTuple):
    value: Any = None
    error: DespachoError | None = None
    seconds: float = 0.0


class Pool(Protocol):
    def capacity(self) -> int:
        """How many jobs may be out at once."""

    def state(self) -> str:
        """A few words for the progress display."""

    def submit(self, ticket: int, function: Callable[[Any], Any], job: Any) -> None: ...

    def wait(self) -> tuple[int, Outcome] | None:
        """The next job to end, or None if there is no news yet."""

    def close(self) -> None: ...


def attempt(function: Callable[[Any], Any], job: Any) -> Outcome:
    """Run one job, turning any failure into an error that can travel between processes."""
    start = time.perf_counter()
    try:
        return Outcome(function(job), None, time.perf_counter() - start)
    except DespachoError as error:
        # Its traceback would keep the job's whole model in memory.
        error.__context__ = error.__cause__ = None
        return Outcome(None, error.with_traceback(None), time.perf_counter() - start)
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        told = f"{type(error).__name__}: {error} ({Path(place.filename).name}, line {place.lineno})"
        return Outcome(None, DespachoError(told), time.perf_counter() - start)
