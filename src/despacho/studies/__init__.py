"""Studies: market power, reserve sizing, comparisons, batches and invoices. Each name is loaded when first used."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from despacho.studies.backtests.scores import Backtest as Backtest
    from despacho.studies.backtests.study import backtest as backtest
    from despacho.studies.batches.study import Batch as Batch
    from despacho.studies.batches.study import batch as batch
    from despacho.studies.designs.comparison import Comparison as Comparison
    from despacho.studies.designs.study import compare as compare
    from despacho.studies.forecasts import ForecastErrors as ForecastErrors
    from despacho.studies.invoices.billing import Invoices as Invoices
    from despacho.studies.invoices.study import invoice as invoice
    from despacho.studies.long_term import auction as auction
    from despacho.studies.long_term import strategy as strategy
    from despacho.studies.power.indices import MarketPower as MarketPower
    from despacho.studies.power.study import market_power as market_power
    from despacho.studies.sizing.requirement import ReserveMethod as ReserveMethod
    from despacho.studies.sizing.requirement import ReserveSizing as ReserveSizing
    from despacho.studies.sizing.study import size_reserves as size_reserves

_MODULES = {
    "Backtest": "backtests.scores",
    "Batch": "batches.study",
    "Comparison": "designs.comparison",
    "ForecastErrors": "forecasts",
    "Invoices": "invoices.billing",
    "MarketPower": "power.indices",
    "ReserveMethod": "sizing.requirement",
    "ReserveSizing": "sizing.requirement",
    "auction": "long_term",
    "backtest": "backtests.study",
    "batch": "batches.study",
    "compare": "designs.study",
    "invoice": "invoices.study",
    "market_power": "power.study",
    "size_reserves": "sizing.study",
    "strategy": "long_term",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return list(_MODULES)
