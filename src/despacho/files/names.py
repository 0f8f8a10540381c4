"""Checks that every name in a table is one that the scenario defines."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import partial

from despacho.domain import ANY_AREA, Fault
from despacho.files.findings import Findings
from despacho.files.records import UNREADABLE, Records
from despacho.files.words import fold, nearest, quote, spellings

_SOURCES = {
    "unit": ("a unit", "Add it to the units table"),
    "bus": ("a bus", "Add it to the buses table"),
    "line": ("a line", "Add it to the lines table"),
    "area": ("an area", "Give it to a bus, in the area column of the buses table"),
    "side": ("an area", "Give it to a bus, in the area column of the buses table"),
    "link": ("a link", "Add it to the exchanges table"),
    "retailer": ("a retailer", "Add it to the demand table"),
    "account": ("an agent, retailer or link", "Use a name from the units, demand or exchanges table"),
}
_DEFINED_IN = {"units": "unit", "buses": "bus", "lines": "line", "exchanges": "link"}
SUMS = ("total", "totales", "totalgeneral", "grandtotal", "suma")
_LIKE_A_SUM = re.compile(r"\b(?:(?:sub)?total(?:es)?|suma?|sin|sistema|system|nacional)\b", re.IGNORECASE)


class Names:
    """The names of each kind. A kind is left out if its table could not be read whole, and is then not checked."""

    def __init__(self, tables: Mapping[str, Records], findings: Findings, network_known: bool) -> None:
        self._findings = findings
        self._known: dict[str, set[str]] = {}
        self.has_network = bool(tables.get("buses") or tables.get("lines"))
        self._define("unit", _column(tables, "units", "unit"))
        self._define("link", _column(tables, "exchanges", "link"))
        self._define("retailer", _column(tables, "demand", "retailer", blank="demand"))
        if network_known:
            self._define_network(tables)
        if {"unit", "link", "retailer"} <= self._known.keys():
            agents = [agent or unit for agent, unit in tables["units"].keys(["agent", "unit"])]
            self._define("account", [*agents, *self._known["link"], *self._known["retailer"]])

    def of(self, kind: str) -> set[str] | None:
        return self._known.get(kind)

    def add_retailers(self, records: Records) -> None:
        """A session may bring a new retailer; since a slip would add its demand twice, that is always told."""
        if (known := self.of("retailer")) is None:
            return
        for name in sorted({name for name in records.values("retailer") if name} - known):
            meant = nearest(name, spellings(dict.fromkeys(sorted(known), ()))) if len(known) < 1000 else None
            if meant and fold(meant) == fold(name):
                index = records.values("retailer").index(name)
                self._findings.add(self._unknown(records, "retailer", "retailer", False, [index]))
            else:
                problem = f"{quote(name)} is a new retailer, so its demand is added to that of the others"
                self._findings.warn(records.file, problem, f"Did you mean {quote(meant)}?" if meant else "")
            known.add(name)
            if "account" in self._known:
                self._known["account"].add(name)

    def check(self, records: Records, update: bool = False) -> None:
        """Report each unknown name once, and drop its rows."""
        table = records.table
        for column in table.columns:
            defining = update and column.name == _DEFINED_IN.get(table.name)
            kind = column.name if defining else column.refers_to
            known = self.of(kind)
            if known is None or set(records.values(column.name)) <= known | {None, UNREADABLE}:
                continue
            rows: dict[str, list[int]] = defaultdict(list)
            for index, name in enumerate(records.values(column.name)):
                if isinstance(name, str) and name not in known:
                    rows[name].append(index)
            self._findings.add_each(list(rows.values()), partial(self._unknown, records, column.name, kind, update))
            self._set_aside(records, column.name, rows, known)

    def _set_aside(self, records: Records, column: str, rows: Mapping[str, list[int]], known: set[str]) -> None:
        indices = [index for same in rows.values() for index in same]
        if column not in records.table.key:
            for index in indices:
                records.columns[column][index] = UNREADABLE
            return
        records.drop(indices)
        if len(rows) > 10:
            records.sound = False
        else:
            candidates = spellings(dict.fromkeys(sorted(known), ()))
            records.misnamed.update(meant for name in rows if (meant := nearest(name, candidates)))

    def _unknown(self, records: Records, column: str, kind: str, update: bool, indices: list[int]) -> Fault:
        name = records.columns[column][indices[0]]
        noun, remedy = _SOURCES[kind]
        if update:
            remedy = f"A session cannot add one. {remedy} of the day-ahead market"
        if meant := nearest(name, spellings(dict.fromkeys(sorted(self._known[kind]), ()))):
            remedy = f"Did you mean {quote(meant)}?" + (" A session cannot add one" if update else "")
        more = len({records.numbers[index] for index in indices}) - 1
        problem = f"{quote(name)} is not {noun} of the scenario"
        return records.fault(indices[0], column, problem, f"{remedy} (rows with it: {more + 1:,})." if more else remedy)

    def _define(self, kind: str, names: Iterable[str] | None) -> None:
        if names is not None and UNREADABLE not in (distinct := set(names)):
            self._known[kind] = distinct

    def _define_network(self, tables: Mapping[str, Records]) -> None:
        self._define("line", _column(tables, "lines", "line"))
        if self.has_network:
            self._define("bus", _column(tables, "buses", "bus"))
        areas = _column(tables, "buses", "area")
        self._define("area", areas and [area for area in areas if area])
        self._define("side", None if areas is None else [ANY_AREA, *filter(None, areas)])


def refuse_totals(records: Records, findings: Findings) -> None:
    """A row of totals under a table would be taken for one more retailer or link."""
    for column in records.table.columns:
        if column.name in ("retailer", "link", "bus") and column.name in records.table.key:
            values = records.values(column.name)
            for total in _totals(records, column.name):
                problem = f"{quote(total) if total else 'The row with no name'} looks like the sum of the other rows"
                findings.add(records.fault(values.index(total), column.name, problem, "Delete the row, or rename it"))
                records.drop([index for index, name in enumerate(values) if name == total])
                return


def _totals(records: Records, column: str) -> Iterator[str | None]:
    """Total, whatever its figures. A blank, or a name such as Total SIN, only if it does add up the others."""
    values = records.values(column)
    names = [name for name in dict.fromkeys(values) if name is not UNREADABLE]
    if len(names) < 2:
        return
    yield from (name for name in names if name and fold(name) in SUMS)
    quantity = next((name for name in ("mw", "mwh") if name in records.columns), None)
    doubtful = [name for name in names if not name or _LIKE_A_SUM.search(name.replace("_", " "))]
    if not quantity or not doubtful or len(names) < 3:
        return
    groups: dict[object, dict[str | None, float]] = defaultdict(dict)
    rest = records.keys([name for name in records.table.key if name != column])
    for key, name, value in zip(rest, values, records.columns[quantity], strict=True):
        groups[key][name] = value if isinstance(value, float) else 0
    for name in doubtful[:10]:
        own = [(group[name], sum(group.values())) for group in groups.values() if name in group and len(group) > 2]
        if any(mw for mw, _ in own) and all(math.isclose(2 * mw, whole, rel_tol=1e-3) for mw, whole in own):
            yield name


def warn_of_lookalikes(tables: Mapping[str, Records], findings: Findings) -> None:
    """Nothing lists the agents, retailers and areas, so a slip of case or accent would quietly make another."""
    for table, column in (("units", "agent"), ("demand", "retailer"), ("buses", "area"), ("exchanges", "link")):
        first: dict[str, str] = {}
        names = {name for name in tables[table].values(column) if isinstance(name, str)} if table in tables else ()
        for name in sorted(names):
            if (other := first.setdefault(fold(name), name)) != name:
                problem = f"{quote(other)} and {quote(name)} are taken as two {column}s"
                findings.warn(tables[table].file, problem, "If they are one, spell it one way")


def _column(tables: Mapping[str, Records], table: str, column: str, blank: str = "") -> list[str] | None:
    if table not in tables:
        return []
    return [name or blank for name in tables[table].values(column)] if tables[table].sound else None
