"""A table laid over the periods of the day, and a session's update laid over that."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from despacho.domain import Fault, Origin
from despacho.files.findings import Findings
from despacho.files.market_tables import NONE
from despacho.files.records import UNREADABLE, Records
from despacho.files.schema import Table
from despacho.files.words import name_periods, quote

Key = tuple[Any, ...]
Values = tuple[Any, ...]
"""A row less its names and period, with None for a blank. For offers, the steps."""

_FIXED = {
    "exchanges": "Exchanges are fixed by the day-ahead market",
    "initial_mw": "The state before the day is past",
    "initial_h": "The state before the day is past",
}


@dataclass(frozen=True)
class Series:
    """The row in force for each name and period; None where there is none. A table with no periods has just one."""

    table: Table
    length: int
    rows: dict[Key, list[Values | None]] = field(default_factory=dict)
    origins: dict[tuple[Key, int | None], Origin] = field(default_factory=dict)

    @property
    def names(self) -> list[str]:
        return [name for name in self.table.key if self.table[name].kind not in ("period", "number")]

    @property
    def value_names(self) -> list[str]:
        return [column.name for column in self.table.columns if column.name not in self.table.key]

    def copy(self) -> "Series":
        """A copy that shares its lists of rows, so a list must be replaced and never changed."""
        return replace(self, rows=dict(self.rows), origins=dict(self.origins))

    def origin(self, key: Key, period: int | None = None) -> Origin:
        return self.origins.get((key, period)) or self.origins[key, None]

    def fault(self, key: Key, period: int | None, column: str | None, problem: str, remedy: str) -> Fault:
        origin = self.origin(key, period)
        return Fault(origin.file, problem, remedy, origin.row, column)

    def named(self, key: Key) -> dict[str, Any]:
        """The first row of a name, by column, with the defaults in its blanks."""
        values = next(row for row in self.rows[key] if row is not None)
        pairs = zip(self.value_names, values, strict=True)
        return {name: self.table[name].default if value is None else value for name, value in pairs}

    def describe(self, key: Key) -> str:
        named = [f"{name} {quote(value)}" for name, value in zip(self.names, key, strict=True) if value is not None]
        return ", ".join(named)


Change = tuple[int, Key, int | None, Values | None]
"""A row of a table: its index, names, period and values."""


def changes(series: Series, records: Records) -> Iterator[Change]:
    """The rows for every period come first, so that a row for one period replaces them."""
    periods = records.values("period")
    rows = list(
        zip(range(len(records)), records.keys(series.names), periods, records.keys(series.value_names), strict=True)
    )
    return iter(sorted(rows, key=lambda row: row[2] is not None))


def laid(series: Series, records: Records, rows: Iterable[Change], first: int = 1) -> Series:
    """`series` with these rows in force, whole, from period `first` on."""
    result, own = series.copy(), set()
    for index, key, period, values in rows:
        if key not in own:
            own.add(key)
            result.rows[key] = list(series.rows.get(key) or [None] * series.length)
            result.origins[key, None] = Origin(records.file, records.numbers[index])
        if period is None:
            start = min(first, series.length) - 1
            result.rows[key][start:] = [values] * (series.length - start)
        else:
            result.rows[key][period - 1] = values
            if series.table.name == "forced":  # the only table whose faults need the row of one period
                result.origins[key, period] = Origin(records.file, records.numbers[index])
    return result


def drop_past(records: Records, first: int, findings: Findings) -> None:
    """Refuse an update to the periods before the session's first."""
    past: dict[int, list[int]] = defaultdict(list)
    periods = records.values("period")
    for index, period in enumerate(periods):
        if period is not None and period < first:
            past[records.numbers[index]].append(index)

    def describe(indices: list[int]) -> Fault:
        which = name_periods(sorted(periods[index] for index in indices))
        problem = f"The update changes {which}, already past: this session starts in period {first}"
        return records.fault(indices[0], "period", problem, "Remove it; what really happened goes in actuals")

    findings.add_each(list(past.values()), describe)
    records.drop([index for indices in past.values() for index in indices])


def merged(series: Series, records: Records, first: int, findings: Findings) -> Iterator[Change]:
    """An update's rows made whole, period by period: what it omits or leaves blank keeps its value."""
    current: dict[Key, list[Values | None]] = {}
    known: dict[Key, Values | None] = {}
    names = series.value_names
    for index, key, period, given in changes(series, records):
        if key not in current:
            current[key] = list(series.rows.get(key) or [None] * series.length)
            known[key] = next(filter(None, current[key]), None)
        rows = current[key]
        span = [period] if period else range(min(first, series.length), series.length + 1)
        done: dict[Values | None, Values | None] = {}
        for at in span:
            old = rows[at - 1]
            if old not in done:
                done[old], problems = _merge(series.table, names, old, known[key], given or ())
                for column, problem, remedy in problems:
                    findings.add(records.fault(index, column, problem, remedy))
            rows[at - 1] = done[old]
            known[key] = known[key] or done[old]
            yield index, key, at, done[old]


def _merge(
    table: Table, names: Sequence[str], old: Values | None, known: Values | None, given: Values
) -> tuple[Values | None, list[tuple[str, str, str]]]:
    """`known` is any other period's row, which tells the values that never change."""
    if given == (NONE,):
        return None, []
    values, problems = [], []
    for position, (name, value) in enumerate(zip(names, given, strict=True)):
        column = table[name]
        before = old[position] if old else known[position] if known and column.kind != "number" else None
        if old is None and table.name == "exchanges" and name == "mw":
            before = 0.0
        after = before if value is None else None if value == NONE and column.kind == "number" else value
        if column.fixed and known and _differ(before, after, column.default):
            reason = _FIXED.get(table.name) or _FIXED.get(name) or "It holds for the whole day"
            problems.append((name, f"A session cannot change {name}. {reason}", "Leave it out of the update"))
            after = before
        elif after is None and column.required:
            problems.append((name, f"The row is new, so it has no {name} to keep", f"Give its {name}"))
            after = UNREADABLE
        values.append(after)
    return tuple(values), problems


def _differ(before: Any, after: Any, default: Any) -> bool:
    before, after = (default if value is None else value for value in (before, after))
    return UNREADABLE not in (before, after) and before != after
