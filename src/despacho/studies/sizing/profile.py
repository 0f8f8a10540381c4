"""From net demand to a requirement by month, kind of day and period."""

import datetime
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from despacho.domain import Fault, Floats, Indices, InputError
from despacho.studies.sizing.history import DAY_KINDS, Date, History, Known

Grouping = Literal["month_and_day", "month", "day", "none"]


class Group(NamedTuple):
    """The days that share a profile. None stands for all."""

    month: int | None
    day_kind: str | None

    @property
    def name(self) -> str:
        return "-".join(filter(None, [f"{self.month:02}" if self.month else None, self.day_kind])) or "all"


class Cell(NamedTuple):
    group: Group
    product: str
    period: int


@dataclass(frozen=True)
class Calendar:
    by: Grouping
    holidays: frozenset[Date]

    def group(self, date: Date) -> Group:
        if date is None:
            return Group(None, None)
        kind = "holiday" if date in self.holidays else {5: "saturday", 6: "holiday"}.get(date.weekday(), "working")
        return Group(date.month if "month" in self.by else None, kind if "day" in self.by else None)


def unforeseen_changes(history: History, calendar: Calendar) -> dict[Group, list[Floats]]:
    """The sample of R in each period: the change in net demand into it, less the change that was forecast.

    With no forecast, the mean change of the date's scenarios stands for it, or that of the group where a date has
    one outcome. Period 1 needs the day before; a group that has none takes period 2's sample.
    """
    if history.periods < 2:
        raise InputError(Fault("", "A day of one period has no change to size a reserve on", "Give two or more"))
    errors = {day: mw - _forecast(history, day[0]) for day, mw in history.outcomes_mw.items()}
    by_date: dict[Date, list[Floats]] = defaultdict(list)
    for (date, scenario), mw in errors.items():
        eve = errors.get((date - datetime.timedelta(days=1), scenario)) if date else None
        by_date[date].append(np.diff(mw, prepend=np.nan if eve is None else eve[-1]))
    centre_dates = not history.forecasts_mw and min(map(len, by_date.values())) > 1
    by_group: dict[Group, list[Floats]] = defaultdict(list)
    for date, changes in by_date.items():
        by_group[calendar.group(date)].extend(_centred(np.array(changes)) if centre_dates else changes)
    samples = {}
    for group in sorted(by_group, key=lambda group: (group.month or 0, [None, *DAY_KINDS].index(group.day_kind))):
        table = np.array(by_group[group])
        if not history.forecasts_mw and len(table) < 2:
            problem = f"The group '{group.name}' has one day, and no forecast to compare it with"
            raise InputError(Fault("outcomes", problem, "Add forecasts or more days, or pool days with --by none"))
        columns = [column[~np.isnan(column)] for column in (table if history.forecasts_mw else _centred(table)).T]
        samples[group] = [columns[0] if len(columns[0]) > (not history.forecasts_mw) else columns[1], *columns[1:]]
    return samples


def _forecast(history: History, date: Date) -> Floats:
    return history.forecasts_mw.get(date, history.forecasts_mw.get(None, np.zeros(history.periods)))


def _centred(changes: Floats) -> Floats:
    return changes - np.nansum(changes, axis=0) / np.maximum(np.isfinite(changes).sum(axis=0), 1)


def match_known(known: Sequence[Known], cells: Sequence[Cell], calendar: Calendar) -> tuple[Indices, Floats]:
    """The cell of each known value, and the value. As in a scenario, a row for one period replaces one for all."""
    position = {cell: index for index, cell in enumerate(cells)}
    groups = list(dict.fromkeys(cell.group for cell in cells))
    periods = range(1, cells[-1].period + 1)
    values: dict[tuple[object, int], float] = {}
    for row, date in sorted(known, key=lambda entry: entry.row["period"] is not None):
        when = calendar.group(date) if date else Group(row["month"], row["day_kind"])
        for group in groups:
            if all(None in pair or pair[0] == pair[1] for pair in zip(when, group, strict=True)):
                for period in [row["period"]] if row["period"] else periods:
                    if (index := position.get(Cell(group, row["product"], period))) is not None:
                        values[(date, when), index] = row["mw"]
    if not values:
        products = " or ".join(dict.fromkeys(cell.product for cell in cells))
        problem = f"No row is of {products} on a month and kind of day that the outcomes cover"
        raise InputError(Fault(known[0].row.origin.file, problem, "Check its products and dates, or set --up-product"))
    return np.array([index for _, index in values]), np.array(list(values.values()))
