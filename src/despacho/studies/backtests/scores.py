"""How near the prices came."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from despacho.domain import DespachoError
from despacho.studies.backtests.replay import SAME_PRICE

WORST_HOURS = 20


@dataclass(frozen=True, eq=False)
class Backtest:
    """Shares and errors are in percent, prices in COP/MWh. `summary` has a row for each kind of published price."""

    summary: pd.DataFrame
    days: pd.DataFrame
    hours: pd.DataFrame
    worst_hours: pd.DataFrame
    notes: pd.DataFrame  # what each day's import assumed and left out
    failures: Mapping[str, DespachoError] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {name: getattr(self, name) for name in ("summary", "days", "hours", "worst_hours", "notes")}


def scored_hours(rows: Sequence[Mapping[str, Any]]) -> pd.DataFrame:
    hours = pd.DataFrame(rows).sort_values(["date", "period"], ignore_index=True)
    hours.insert(5, "error_pct", _error_pct(hours, "price"))
    hours.insert(6, "exact", (hours.price - hours.published).abs() < SAME_PRICE)
    return hours


def scores(hours: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Every hour counts alike."""
    xm_offer = hours.published - hours.xm_delta.fillna(0)
    measures = {
        "exact_pct": 100 * hours.exact,
        "mean_error_pct": hours.error_pct.abs(),
        "bias_pct": hours.error_pct,
        "mean_error_per_mwh": (hours.price - hours.published).abs(),
        "same_offer_pct": 100 * ((hours.mpo - xm_offer).abs() < SAME_PRICE),
        "merit_order_exact_pct": 100 * ((hours.merit_order - hours.published).abs() < SAME_PRICE),
        "merit_order_error_pct": _error_pct(hours, "merit_order").abs(),
    }
    means = pd.DataFrame(measures).groupby([hours[key] for key in keys]).mean()
    if "date" not in keys:
        means.insert(0, "days", hours.groupby(keys).date.nunique())
    return means.reset_index()


def worst(hours: pd.DataFrame) -> pd.DataFrame:
    """The largest errors against each kind of published price."""
    missed = hours[~hours.exact].sort_values("error_pct", key=abs, ascending=False, kind="stable")
    columns = ["date", "period", "basis", "published", "price", "error_pct", "marginal_plant", "xm_marginal_plant"]
    return missed.groupby("basis").head(WORST_HOURS).sort_values("basis", kind="stable", ignore_index=True)[columns]


def _error_pct(hours: pd.DataFrame, column: str) -> pd.Series:
    return 100 * (hours[column] - hours.published) / hours.published
