"""Progress on standard error: a live line on a terminal, plain lines anywhere else."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from despacho.cli.console import console

if TYPE_CHECKING:
    from despacho.domain import Progress, Update

QUIET_SECONDS = 2.0


@contextmanager
def show_progress() -> Iterator["Progress"]:
    """A listener that shows the stage, gap and time for as long as the block lasts."""
    if not sys.stderr.isatty():
        yield _PlainLines()
        return

    from rich import progress

    columns = (
        progress.SpinnerColumn("line"),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.description}", markup=False),
    )
    with progress.Progress(*columns, console=console(stderr=True), transient=True, redirect_stdout=False) as live:
        task = live.add_task("", total=None)
        yield lambda update: live.update(task, description=_describe(update))


def _describe(update: "Update") -> str:
    details = [update.step] if update.step else []
    if update.done is not None:
        details.append(f"{update.done} of {update.total}" if update.total else str(update.done))
    if update.gap is not None and update.gap < float("inf"):
        details.append(f"gap {update.gap:.3%}")
    return f"{update.task}: {', '.join(details)}" if details else update.task


class _PlainLines:
    """A line for each new task and for the last job; within a task, one every few seconds, so that logs stay short."""

    def __init__(self) -> None:
        self._started = self._shown = time.monotonic()
        self._task = self._text = ""
        self._lock = threading.Lock()

    def __call__(self, update: "Update") -> None:
        with self._lock:
            now, text = time.monotonic(), _describe(update)
            finished = update.done is not None and update.done == update.total
            due = update.task != self._task or finished or now - self._shown >= QUIET_SECONDS
            if due and text != self._text:
                self._task, self._text, self._shown = update.task, text, now
                print(f"[{now - self._started:6.1f} s] {text}", file=sys.stderr, flush=True)
