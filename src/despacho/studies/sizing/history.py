"""Net demand as it turned out or may turn out, its forecast, and a known requirement, read from tables."""

import datetime
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from despacho.domain import Fault, Floats, InputError
from despacho.files.market_tables import RESERVE_REQUIREMENTS
from despacho.files.reader import read_table, read_tables
from despacho.files.records import Row
from despacho.files.schema import PERIOD, Column, Table
from despacho.files.settings import settings_file
from despacho.files.source import entries_at, is_workbook, table_spellings
from despacho.files.words import fold

DAY_KINDS = {
    "working": ("ordinario", "laboral", "weekday"),
    "saturday": ("sábado",),
    "holiday": ("festivo", "domingo", "sunday"),
}
_MAX_FAULTS = 20

_DATE = Column("date", "text", "The day, as 2026-01-15.", aliases=("fecha",))
_SERIES = (
    _DATE,
    Column("period", "period", "Counted from 1.", aliases=PERIOD.aliases, required=True),
    Column("mw", "number", "Power in the period.", aliases=("potencia",), unit="MW", required=True),
    Column(
        "kind",
        "keyword",
        "Generation is taken from demand.",
        aliases=("tipo",),
        default="demand",
        keywords={"demand": ("demanda", "load"), "generation": ("generación",)},
    ),
    Column("name", "name", "Tells apart series of one kind, which are summed.", aliases=("nombre",), default=""),
)
OUTCOMES = Table(
    "outcomes",
    (*_SERIES, Column("scenario", "name", "Blank for history.", aliases=("escenario",), default="")),
    key=("date", "scenario", "kind", "name", "period"),
    aliases=("history", "scenarios", "histórico", "escenarios"),
    required=True,
    wide=("mw",),
)
FORECASTS = Table(
    "forecasts",
    _SERIES,
    key=("date", "kind", "name", "period"),
    aliases=("forecast", "pronóstico", "pronósticos"),
    wide=("mw",),
)
HOLIDAYS = Table(
    "holidays", (Column("date", "text", _DATE.meaning, aliases=("fecha",), required=True),), aliases=("festivos",)
)
TABLES = (OUTCOMES, FORECASTS, HOLIDAYS)

Date = datetime.date | None


@dataclass(frozen=True)
class History:
    """Net demand by period. A day has no date where the tables give none."""

    outcomes_mw: Mapping[tuple[Date, str], Floats]  # by date and scenario
    forecasts_mw: Mapping[Date, Floats] = field(default_factory=dict)
    holidays: frozenset[Date] = frozenset()

    @property
    def periods(self) -> int:
        return len(next(iter(self.outcomes_mw.values())))


class Known(NamedTuple):
    """A row of a known requirement. What is None applies to all."""

    row: Row
    date: Date


def is_history(source: Path) -> bool:
    """Whether `source` holds tables of net demand, and not a market scenario."""
    if source.is_dir() and settings_file(source, "market.toml", "mercado.toml"):
        return False
    entries = entries_at(source, TABLES)
    named = any(table_spellings([OUTCOMES]).get(fold(entry.name)) for entry in entries)
    return named or not any(is_workbook(entry.path) for entry in entries)


def read_history(source: Path, decimal: str, warnings: list[str]) -> History:
    if source.is_file() and not is_workbook(source):
        tables = {"outcomes": read_table(source, OUTCOMES, decimal=decimal, warnings=warnings)}
    else:
        tables = read_tables(source, TABLES, decimal=decimal, warnings=warnings)
    outcomes, forecasts, holidays = (tables.get(table.name, []) for table in TABLES)
    dates = _dates([*outcomes, *forecasts, *holidays])
    periods = max(row["period"] for row in (*outcomes, *forecasts))
    history = History(
        _net_demand(outcomes, dates, periods),
        {date: mw for (date, _), mw in _net_demand(forecasts, dates, periods).items()},
        frozenset(dates[row["date"]] for row in holidays),
    )
    if forecasts:
        _check_forecasts(history, outcomes, forecasts)
    return history


def read_known(path: Path, periods: int, decimal: str, warnings: list[str]) -> list[Known]:
    """A scenario's `reserve_requirements`, or the same with a date, a month or a kind of day."""
    plain = RESERVE_REQUIREMENTS
    when = (
        _DATE,
        Column("month", "integer", aliases=("mes",), minimum=1, maximum=12),
        Column("day_kind", "keyword", aliases=("tipo de día",), keywords=DAY_KINDS),
    )
    key = (*plain.key, *(column.name for column in when))
    table = Table(plain.name, plain.columns + when, key=key, aliases=plain.aliases, required=True, wide=plain.wide)
    rows = read_table(path, table, periods=periods, decimal=decimal, warnings=warnings)
    dates = _dates(rows)
    return [Known(row, dates[row["date"]]) for row in rows]


def _dates(rows: Sequence[Row]) -> dict[str | None, Date]:
    """Each distinct text as a date. Day and month are told apart only where some date shows which comes first."""
    first = {row["date"]: row for row in reversed(rows) if row["date"]}
    parts = {text: [int(part) for part in re.findall(r"\d{1,8}", text)[:3]] for text in first}
    year_last = [numbers for numbers in parts.values() if len(numbers) == 3 and numbers[2] > 1000]
    day_first, month_first = (any(numbers[place] > 12 for numbers in year_last) for place in (0, 1))
    dates: dict[str | None, Date] = {None: None}
    for text, numbers in parts.items():
        with suppress(ValueError):
            one, two, three = numbers
            if one > 1000:
                dates[text] = datetime.date(one, two, three)
            elif three > 1000 and day_first != month_first:
                dates[text] = datetime.date(three, two, one) if day_first else datetime.date(three, one, two)
    remedy = "Write it as year-month-day, such as 2026-01-15"
    bad = [text for text in reversed(first) if text not in dates][:_MAX_FAULTS]
    if bad:
        raise InputError(first[text].fault("date", f"'{text}' is no date, or could be two", remedy) for text in bad)
    return dates


def _net_demand(rows: Sequence[Row], dates: Mapping[str | None, Date], periods: int) -> dict[tuple[Date, str], Floats]:
    """Demand less generation. Every day has every series in every period: a gap is never taken as zero."""
    series = sorted({(row["kind"], row["name"]) for row in rows})
    place = {name: position for position, name in enumerate(series)}
    days: dict[tuple[Date, str], Floats] = defaultdict(lambda: np.full((len(series), periods), np.nan))
    first: dict[tuple[Date, str], Row] = {}
    for row in rows:
        day, cell = (dates[row["date"]], row.get("scenario", "")), (place[row["kind"], row["name"]], row["period"] - 1)
        if (row["date"] is None) != (rows[0]["date"] is None):
            raise InputError(row.fault("date", "Some rows have a date and some have none", "Give it in every row"))
        if not np.isnan(days[day][cell]):
            raise InputError(row.fault("date", "The row repeats a day that is spelt another way", "Keep one of them"))
        first.setdefault(day, row)
        days[day][cell] = row["mw"]
    gaps = (
        first[day].fault(
            "period",
            f"The day that starts in this row lacks period {np.isnan(mw).argmax() + 1} of {' '.join(name).strip()}",
            f"Give all {periods} periods of every series, or delete the day",
        )
        for day, table in days.items()
        for name, mw in zip(series, table, strict=True)
        if np.isnan(mw).any()
    )
    if faults := list(islice(gaps, _MAX_FAULTS)):
        raise InputError(faults)
    signs = np.array([1.0 if kind == "demand" else -1.0 for kind, _ in series])
    return {day: signs @ days[day] for day in sorted(days)}


def _check_forecasts(history: History, outcomes: Sequence[Row], forecasts: Sequence[Row]) -> None:
    file, faults = forecasts[0].origin.file, []
    real, expected = ({(row["kind"], row["name"]) for row in rows} for rows in (outcomes, forecasts))
    for kind in ("demand", "generation"):
        ours, theirs = ({name for of_kind, name in series if of_kind == kind} for series in (real, expected))
        # One unnamed series may stand for the sum of the other table's.
        if ours != theirs and not (ours and theirs and {""} in (ours, theirs)):
            odd = f"{kind} {min(ours ^ theirs)}".strip()
            faults.append(Fault(file, f"Only one of outcomes and forecasts has {odd}", "Give both the same series"))
    dates = dict.fromkeys(date for date, _ in history.outcomes_mw)
    if None not in history.forecasts_mw and (missing := [date for date in dates if date not in history.forecasts_mw]):
        problem = f"There is no forecast for {len(missing)} of the days, the first being {missing[0] or 'undated'}"
        faults.append(Fault(file, problem, "Add them, or delete their outcomes", column="date"))
    if faults:
        raise InputError(faults)
