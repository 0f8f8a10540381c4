"""What an auction or a study of strategy gives, and how it hands out its work."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from despacho.domain import MW_DECIMALS, Floats

Runner = Callable[[Callable[..., Any], Sequence[Any], str], list[Any]]
"""Called with a function, its jobs and the task's name; gives the results in order."""


def in_turn(function: Callable[..., Any], jobs: Sequence[Any], task: str) -> list[Any]:
    """The runner that does each job here and now."""
    return [function(job) for job in jobs]


class Caution(NamedTuple):
    """A warning in the languages of the reports."""

    en: str
    es: str


@dataclass(frozen=True, eq=False)
class Result:
    """`summary` is summary.json, and each of `tables` is the CSV file of its name."""

    kind: str
    summary: Mapping[str, Any]
    tables: Mapping[str, pd.DataFrame]
    cautions: tuple[Caution, ...] = ()

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(caution.en for caution in self.cautions)


def frame(columns: str, rows: Iterable[Sequence[Any]]) -> pd.DataFrame:
    """A table at the published precision. `columns` are separated by spaces."""
    table = pd.DataFrame(list(rows), columns=columns.split())
    for column in table.select_dtypes("float"):
        table[column] = table[column].round(MW_DECIMALS) + 0.0
    return table


def figure(value: Any) -> float | None:
    """A number for the summary, at the published precision; None if it is undefined."""
    return None if value is None or not np.isfinite(value) else round(float(value), MW_DECIMALS) + 0.0


def spread(prices: Floats) -> dict[str, float | None]:
    """How a price varies between simulations."""
    deviation = prices.std(ddof=1) if len(prices) > 1 else None
    figures = (np.median(prices), prices.mean(), deviation, prices.min(), prices.max())
    names = ("median_price", "mean_price", "price_deviation", "lowest_price", "highest_price")
    return dict(zip(names, map(figure, figures), strict=True))


def batches(count: int, size: int) -> list[range]:
    return [range(start, min(start + size, count)) for start in range(0, count, size)]
