"""Clearing and settlement engine for a Colombian-style electricity market.

    import despacho

    results = despacho.run(despacho.new("demo"), "out")
    results.prices("day_ahead")

Each name is loaded when first used, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from despacho.domain import AuditError, DespachoError, InputError, NoScheduleError
    from despacho.runs import (
        Results,
        balance,
        check,
        clear,
        examples,
        load_run,
        new,
        report,
        run,
        session,
        settle,
        verify,
    )

__all__ = [
    "AuditError",
    "DespachoError",
    "InputError",
    "NoScheduleError",
    "Results",
    "balance",
    "check",
    "clear",
    "examples",
    "load_run",
    "new",
    "report",
    "run",
    "session",
    "settle",
    "verify",
]


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module("despacho.domain" if name.endswith("Error") else "despacho.runs"), name)


def __dir__() -> list[str]:
    return __all__
