"""Rows of the offers table, gathered into rising steps."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from despacho.domain import Offer, Step
from despacho.files.findings import Findings
from despacho.files.market_tables import NONE
from despacho.files.records import UNREADABLE, Records
from despacho.files.series import Change, Series
from despacho.files.words import quote


def curves(records: Records, findings: Findings) -> list[Change]:
    """One offer for each unit and period named, those for every period first."""
    groups: dict[tuple[str, int | None], list[int]] = defaultdict(list)
    for index, key in enumerate(records.keys(["unit", "period"])):
        groups[key].append(index)
    prices = records.values("price")
    ends = [math.inf if end in (None, NONE) else end for end in records.values("up_to_mw")]
    seen: dict[tuple[Any, ...], Offer] = {}
    result: list[Change] = []
    for (unit, period), indices in groups.items():
        indices.sort(key=ends.__getitem__)
        pairs = tuple([(prices[index], ends[index]) for index in indices])
        if pairs not in seen:
            if _rises(records, indices, findings):
                seen[pairs] = tuple(Step(*pair) for pair in pairs)
            else:
                result.append((indices[0], (unit,), period, (Step(UNREADABLE),)))
                continue
        result.append((indices[0], (unit,), period, seen[pairs]))
    return sorted(result, key=lambda change: change[2] is not None)


def _rises(records: Records, indices: list[int], findings: Findings) -> bool:
    prices = records.values("price")
    for lower, upper in pairwise(indices):
        if None in (prices[lower], prices[upper]):
            blank = lower if prices[lower] is None else upper
            findings.add(records.fault(blank, "price", "A step has no price", "An update gives every step its price"))
            return False
        if prices[upper] < prices[lower]:
            unit = quote(records.columns["unit"][upper])
            problem = f"The offer of {unit} falls from {prices[lower]:.15g} (row {records.numbers[lower]})"
            remedy = "Each step must cost at least as much as the one below it"
            findings.add(records.fault(upper, "price", f"{problem} to {prices[upper]:.15g} as output rises", remedy))
            return False
    return True


def updated_curves(series: Series, records: Records, first: int, findings: Findings) -> Iterator[Change]:
    """An update gives a unit's whole offer, since steps have no names. One step may keep its price or its end."""
    has_ends = "up_to_mw" in records.columns
    for index, key, period, new in curves(records, findings):
        assert new is not None
        for at in [period] if period else range(first, series.length + 1):
            old = (series.rows.get(key) or [None] * series.length)[at - 1] or (Step(UNREADABLE),)
            offer = new
            if len(new) == 1 and (new[0].price is None or not has_ends):
                if len(old) > 1 and new[0].price is None:
                    problem = f"{quote(key[0])} offers {len(old)} steps, and the row does not say which one changes"
                    findings.add(records.fault(index, None, problem, "Give every step, with its price and up_to_mw"))
                elif len(old) > 1:
                    problem = f"The update gives {quote(key[0])} one price, which replaces all its steps"
                    findings.warn(records.file, problem, "To keep steps, give each with its price and up_to_mw")
                price = old[0].price if new[0].price is None else new[0].price
                offer = (Step(price, new[0].up_to_mw if has_ends else old[-1].up_to_mw),)
            elif {step.up_to_mw for step in new} < {step.up_to_mw for step in old}:
                problem = f"The update gives only some of the steps of {quote(key[0])}, so the others are withdrawn"
                findings.warn(records.file, problem, "To keep them, repeat them in the update")
            yield index, key, at, offer
