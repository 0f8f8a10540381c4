"""How long work reports where it stands."""

from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Update:
    """Where a task stands. `gap` is a fraction; `done` and `total` count jobs."""

    task: str
    step: str = ""
    gap: float | None = None
    done: int | None = None
    total: int | None = None


Progress = Callable[[Update], None]
"""A listener. It may be called from a solver's thread."""


def silent(update: Update) -> None:
    """The listener that shows nothing."""
