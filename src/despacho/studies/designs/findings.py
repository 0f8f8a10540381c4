"""Our results beside those of the final report for CREG (December 2019)."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from despacho.reports.numbers import written
from despacho.reports.words import Words

_SIMILAR = 0.01
"""The report says "similar" and "no gain" with no figure; we take that as within 1%."""


class Finding(NamedTuple):
    topic: str
    report: str
    ours: str
    verdict: str  # agrees, same_direction, differs or inconclusive


class _Change(NamedTuple):
    """A relative change, with the half-width of its 95% interval over paired draws (infinite with only one)."""

    mean: float
    margin: float

    def shown(self, words: Words) -> str:
        if np.isnan(self.mean):
            return words("finding.undefined")
        margin = f" ± {self.margin:.2%}" if 0 < self.margin < np.inf else ""
        return written(f"{self.mean:+.2%}{margin}", words.lang)

    def verdict(self, low: float = -np.inf, high: float = np.inf) -> str:
        """Whether the change lies strictly between `low` and `high`."""
        if low < self.mean - self.margin and self.mean + self.margin < high:
            return "agrees"
        return "differs" if self.mean + self.margin <= low or self.mean - self.margin >= high else "inconclusive"


def findings(results: pd.DataFrame, words: Words) -> pd.DataFrame:
    """One row for each finding that the studies run can speak to."""
    studies = {"pricing": _pricing, "sessions": _sessions, "intraday": _intraday, "nodal": _nodal}
    by_study = results.groupby("study", sort=False)
    rows = [row for name, own in by_study if name in studies for row in studies[name](own, words)]
    return pd.DataFrame(
        [row._replace(verdict=words(f"finding.{row.verdict}")) for row in rows], columns=Finding._fields
    )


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


def _published(change: float, section: str, words: Words) -> str:
    return f"{written(f'{change:+.1%}', words.lang)} ({section})"


def _finding(key: str, change: _Change, verdict: str, words: Words) -> Finding:
    return Finding(words(f"finding.{key}"), words(f"finding.{key}_report"), change.shown(words), verdict)


def _pricing(results: pd.DataFrame, words: Words) -> Iterator[Finding]:
    for variant, published in (("co_optimized", 0.063), ("fixed_reserves", 0.059)):
        change = _change(results, "mean_mpo", "energy_only", variant)
        verdict = change.verdict(low=0)
        if verdict == "agrees" and not published / 2 <= change.mean <= published * 2:
            verdict = "same_direction"
        yield Finding(
            words(f"finding.mpo_{variant}"), _published(published, "3.1", words), change.shown(words), verdict
        )
    change = _change(results, "restriction_cost", "energy_only", "co_optimized")
    yield _finding("restrictions", change, change.verdict(high=0), words)


def _sessions(results: pd.DataFrame, words: Words) -> Iterator[Finding]:
    claims = (
        ("mean_final_mpo", "2", "4", words("finding.lower"), -np.inf, 0),
        ("mean_final_mpo", "4", "6", words("finding.no_gain"), -_SIMILAR, np.inf),
        ("mean_final_reserve_price", "2", "6", words("finding.higher"), 0, np.inf),
        ("retailers_pay", "2", "4", _published(0.01, "4.2", words), 0, np.inf),
        ("retailers_pay", "3", "4", _published(-0.037, "4.2", words), -np.inf, 0),
        ("retailers_pay", "4", "6", _published(0.029, "4.2", words), 0, np.inf),
    )
    for figure, base, variant, report, low, high in claims:
        if {base, variant} <= set(results.variant):
            change = _change(results, figure, base, variant)
            topic = words(f"finding.{figure}", base=base, variant=variant)
            yield Finding(topic, report, change.shown(words), change.verdict(low, high))
    lowest = results.lowest_index.min()
    ours = words("finding.lowest_index", index=written(f"{lowest:.2f}", words.lang))
    verdict = "agrees" if lowest >= 1 else "differs"
    yield Finding(words("finding.pivotal"), words("finding.pivotal_report"), ours, verdict)


def _intraday(results: pd.DataFrame, words: Words) -> Iterator[Finding]:
    change = _change(results, "retailers_pay", "own_periods", "remaining_periods")
    yield _finding("intraday", change, change.verdict(-_SIMILAR, _SIMILAR), words)


def _nodal(results: pd.DataFrame, words: Words) -> Iterator[Finding]:
    change = _change(results, "inframarginal_rent", "nodal", "uniform")
    yield _finding("rent", change, change.verdict(low=0), words)
