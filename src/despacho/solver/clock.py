"""Time spent inside HiGHS, for benchmarks that tell the solver from everything else."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_lock = threading.Lock()
_active = 0
_since = 0.0
_total = 0.0


def solver_seconds() -> float:
    """Seconds so far in which this process had at least one solve under way."""
    with _lock:
        return _total + (time.perf_counter() - _since if _active else 0.0)


@contextmanager
def running() -> Iterator[None]:
    global _active, _since, _total
    with _lock:
        if not _active:
            _since = time.perf_counter()
        _active += 1
    try:
        yield
    finally:
        with _lock:
            _active -= 1
            if not _active:
                _total += time.perf_counter() - _since
