"""Our results beside those of the final report for CREG (December 2019)."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

_SIMILAR = 0.01
"""The report says "similar" and "no gain" with no figure; we take that as within 1%."""


class Finding(NamedTuple):
    topic: str
    report: str
    ours: str
    verdict: str  # agrees, same direction, differs or inconclusive


class _Change(NamedTuple):
    """A relative change, with the half-width of its 95% interval over paired draws (infinite with only one)."""

    mean: float
    margin: float

    def __str__(self) -> str:
        if np.isnan(self.mean):
            return "not defined, as the base is 0"
        return f"{self.mean:+.2%}" + (f" ± {self.margin:.2%}" if 0 < self.margin < np.inf else "")

    def verdict(self, low: float = -np.inf, high: float = np.inf) -> str:
        """Whether the change lies strictly between `low` and `high`."""
        if low < self.mean - self.margin and self.mean + self.margin < high:
            return "agrees"
        return "differs" if self.mean + self.margin <= low or self.mean - self.margin >= high else "inconclusive"


def findings(results: pd.DataFrame) -> pd.DataFrame:
    """One row for each finding that the studies run can speak to."""
    studies = {"pricing": _pricing, "sessions": _sessions, "intraday": _intraday, "nodal": _nodal}
    rows = [row for name, of in results.groupby("study", sort=False) if name in studies for row in studies[name](of)]
    return pd.DataFrame(rows, columns=Finding._fields)


def _change(results: pd.DataFrame, figure: str, base: str, variant: str) -> _Change:
    before, after = (results.loc[results.variant == name, figure].to_numpy(float) for name in (base, variant))
    if not before.mean():
        return _Change(np.nan if after.any() else 0.0, 0.0)
    changes = (after - before) / abs(before.mean())
    if results.draw.isna().all():
        return _Change(changes[0], 0.0)
    count = len(changes)
    margin = stdtrit(count - 1, 0.975) * changes.std(ddof=1) / np.sqrt(count) if count > 1 else np.inf
    return _Change(changes.mean(), margin)


def _pricing(results: pd.DataFrame) -> Iterator[Finding]:
    for variant, words, published in (("co_optimized", "co-optimised", 0.063), ("fixed_reserves", "fixed", 0.059)):
        change = _change(results, "mean_mpo", "energy_only", variant)
        verdict = change.verdict(low=0)
        if verdict == "agrees" and not published / 2 <= change.mean <= published * 2:
            verdict = "same direction"
        yield Finding(f"Mean MPO with reserves {words}, against none", f"{published:+.1%} (3.1)", str(change), verdict)
    change = _change(results, "restriction_cost", "energy_only", "co_optimized")
    topic = "Restriction cost with reserves co-optimised, against none"
    yield Finding(topic, "1% to 13% lower on three days (4.1)", str(change), change.verdict(high=0))


def _sessions(results: pd.DataFrame) -> Iterator[Finding]:
    claims = (
        ("Mean final MPO", "mean_final_mpo", "2", "4", "lower (3.5)", -np.inf, 0),
        ("Mean final MPO", "mean_final_mpo", "4", "6", "no further gain (3.5)", -_SIMILAR, np.inf),
        ("Price of secondary reserve up", "mean_final_reserve_price", "2", "6", "higher (3.5)", 0, np.inf),
        ("Total settled", "retailers_pay", "2", "4", "+1.0% (4.2)", 0, np.inf),
        ("Total settled", "retailers_pay", "3", "4", "-3.7% (4.2)", -np.inf, 0),
        ("Total settled", "retailers_pay", "4", "6", "+2.9% (4.2)", 0, np.inf),
    )
    for topic, figure, base, variant, report, low, high in claims:
        if {base, variant} <= set(results.variant):
            change = _change(results, figure, base, variant)
            yield Finding(f"{topic}, {variant} sessions against {base}", report, str(change), change.verdict(low, high))
    lowest = results.lowest_index.min()
    verdict = "agrees" if lowest >= 1 else "differs"
    yield Finding(
        "No agent is pivotal for energy", "lowest index 1.19 (Annex 3)", f"lowest index {lowest:.2f}", verdict
    )


def _intraday(results: pd.DataFrame) -> Iterator[Finding]:
    change = _change(results, "retailers_pay", "own_periods", "remaining_periods")
    topic = "Total settled, remaining periods against own periods"
    yield Finding(topic, "similar (2.3.2)", str(change), change.verdict(-_SIMILAR, _SIMILAR))


def _nodal(results: pd.DataFrame) -> Iterator[Finding]:
    change = _change(results, "inframarginal_rent", "nodal", "uniform")
    topic = "Inframarginal rent, uniform price against nodal"
    yield Finding(topic, "higher, by argument (3.1)", str(change), change.verdict(low=0))
