"""A run folder's life: clear, session, balance, settle, report and audit. Each name is loaded when first used."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from despacho.runs.balancing import balance as balance
    from despacho.runs.continuing import report as report
    from despacho.runs.continuing import session as session
    from despacho.runs.continuing import settle as settle
    from despacho.runs.operation import operate as operate
    from despacho.runs.results import Results as Results
    from despacho.runs.shipped import examples as examples
    from despacho.runs.shipped import new as new
    from despacho.runs.starting import check as check
    from despacho.runs.starting import clear as clear
    from despacho.runs.starting import run as run
    from despacho.runs.starting import save_run as save_run
    from despacho.runs.store import load_run as load_run
    from despacho.runs.store import verify as verify

_MODULES = {
    "balancing": ("balance",),
    "continuing": ("report", "session", "settle"),
    "operation": ("operate",),
    "results": ("Results",),
    "shipped": ("examples", "new"),
    "starting": ("check", "clear", "run", "save_run"),
    "store": ("load_run", "verify"),
}


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
