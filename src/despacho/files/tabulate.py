"""A MarketDay as the rows of its tables: the inverse of reading it."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields
from typing import Any

import numpy as np

from despacho.domain import SYSTEM, Actuals, Floats, MarketDay, Scenario, Unit
from despacho.files import limits
from despacho.files.build import UNIT_FIELDS
from despacho.files.market_tables import ACTUALS_TABLES, INSTRUCTIONS, MARKET_TABLES, NONE
from despacho.files.schema import Table
from despacho.files.series import Key, Series

Row = dict[str, Any]
Content = Mapping[Key, Sequence[tuple[Row, ...]]]
"""By name and period, the rows in force (several only for the steps of an offer), with None for a blank."""

_COLUMNS = {field: column for column, field in UNIT_FIELDS.items()}


def day_tables(day: MarketDay, wide: bool = False) -> dict[str, list[Row]]:
    """Rows by table, such as `units` or `sessions/1/demand`. A session holds only what it changes.

    With `wide`, a table with one value that changes by period has a column per period.
    """
    before = _contents(day.day_ahead)
    tables = {table.name: _rows(table, before[table.name], {}, None, wide) for table in MARKET_TABLES}
    starts = day.day_ahead.settings.rules.session_starts
    for number, (first, scenario) in enumerate(zip(starts, day.sessions, strict=False), 1):
        now = _contents(scenario)
        for table in MARKET_TABLES:
            if rows := _rows(table, now[table.name], before[table.name], first, wide):
                tables[f"sessions/{number}/{table.name}"] = rows
        before = now
    for table, given in zip(ACTUALS_TABLES, _actuals(day.actuals, day.day_ahead), strict=True):
        if given is not None:
            tables[f"actuals/{table.name}"] = _widened(table, given) if wide else given
    return {name: rows for name, rows in tables.items() if rows or name.startswith("actuals/")}


def _rows(table: Table, now: Content, before: Content, first: int | None, wide: bool) -> list[Row]:
    """The rows that turn `before` into `now`, from a session's `first` period on."""
    names = Series(table, 1).names
    rows: list[Row] = []
    for key in {**before, **now}:
        length = len(now.get(key) or before[key])
        new, old = now.get(key) or [()] * length, before.get(key) or [()] * length
        span = range(min(first or 1, length) - 1, length)
        changed = {at + 1: _difference(table, new[at], old[at]) for at in span if new[at] != old[at]}
        groups: Mapping[Any, tuple[Row, ...]] = changed
        if len(changed) == len(span) and all(group == changed[length] for group in changed.values()):
            groups = {None: changed[length]}
        name = dict(zip(names, key, strict=True))
        rows += [{**name, "period": period, **row} for period, group in groups.items() for row in group]
    if wide and len(table.columns) == len(names) + 2 and any(row["period"] for row in rows):
        return _widened(table, rows, range(first or 1, length + 1))
    return rows


def _difference(table: Table, new: tuple[Row, ...], old: tuple[Row, ...]) -> tuple[Row, ...]:
    if not old:
        return new
    if table.name == "offers":
        ends = {"up_to_mw": NONE} if len(old) > 1 or old[0]["up_to_mw"] is not None else {}
        return tuple(step | ends if step["up_to_mw"] is None else step for step in new)
    if not new:
        return (_withdrawn(table, old[0]),)
    row = {name: value for name, value in new[0].items() if value != old[0][name]}
    cleared = {name: NONE if table[name].kind == "number" else table[name].default for name in row}
    return ({name: cleared[name] if value is None else value for name, value in row.items()},)


def _withdrawn(table: Table, row: Row) -> Row:
    """The update that undoes a row."""
    if table.name == "outages":
        return {"out": False}
    if len(row) == 1:
        return dict.fromkeys(row, NONE)
    return {"mw": 0} if table.has_periods else {"mwh": 0}


def _widened(table: Table, rows: list[Row], periods: Sequence[int] = ()) -> list[Row]:
    if table.name == "instructions":
        return rows
    names = Series(table, 1).names
    periods = periods or sorted({row["period"] for row in rows})
    values: dict[Key, dict[int, Any]] = {}
    for row in rows:
        own = values.setdefault(tuple(row[name] for name in names), {})
        own.update(dict.fromkeys([row["period"]] if row["period"] else periods, row[table.wide[0]]))
    return [
        dict(zip(names, key, strict=True)) | {f"P{period}": own.get(period) for period in periods}
        for key, own in values.items()
    ]


def _blank(value: Any, default: Any = None) -> Any:
    return None if value == default or (isinstance(value, float) and not math.isfinite(value)) else value


def _values(name: str, values: Floats, default: float | None = None) -> list[tuple[Row, ...]]:
    return [() if _blank(value, default) is None else ({name: value},) for value in values.tolist()]


def _together(constants: Row, **columns: Floats) -> list[tuple[Row, ...]]:
    rows = (
        dict(zip(columns, map(_blank, row), strict=True)) for row in np.column_stack(list(columns.values())).tolist()
    )
    return [(constants | row,) if row["mw"] or row["price"] else () for row in rows]


def _unit(unit: Unit, bus: str | None) -> Row:
    row = {_COLUMNS.get(f.name, f.name): _blank(getattr(unit, f.name), f.default) for f in fields(unit)}
    return {name: value for name, value in row.items() if name not in ("name", "origin")} | {"bus": bus}


def _contents(scenario: Scenario) -> dict[str, Content]:
    network, periods = scenario.network, scenario.periods
    placed = [bus.name for bus in network.buses] != [SYSTEM] or bool(network.buses[0].area)
    units = list(enumerate(scenario.units))
    none = np.full(periods, math.nan)

    def at(bus: str) -> str | None:
        return bus if placed else None

    def steps(offer: Sequence[Any]) -> tuple[Row, ...]:
        return tuple({"price": step.price, "up_to_mw": _blank(step.up_to_mw)} for step in offer)

    return {
        "units": {(u.name,): [(_unit(u, at(u.bus)),)] for _, u in units},
        "offers": {(u.name,): [steps(offer) for offer in scenario.offers[i]] for i, u in units},
        "demand": {(at(d.bus), d.retailer): _values("mw", d.mw) for d in scenario.demands},
        "availability": {(u.name,): _values("mw", scenario.availability_mw[i], u.max_mw) for i, u in units},
        "minimums": {(u.name,): _values("mw", scenario.minimum_mw[i], 0) for i, u in units},
        "forced": {(u.name,): _values("mw", scenario.forced_mw[i]) for i, u in units},
        "reserve_offers": {
            (o.unit, o.product): _together(
                {}, price=o.price, mw=o.mw, regulated_cost=none if o.regulated_cost is None else o.regulated_cost
            )
            for o in scenario.reserve_offers
        },
        "reserve_requirements": {(p,): _values("mw", mw) for p, mw in scenario.reserve_requirement_mw.items()},
        "buses": {
            (b.name,): [({"area": b.area or None, "kv": b.kv, "lat": b.lat, "lon": b.lon},)]
            for b in (network.buses if placed else ())
        },
        "lines": dict(_lines(scenario)),
        "outages": {
            (line.name,): [({"out": True},) if at in line.out_periods else () for at in range(1, periods + 1)]
            for line in network.lines
            if line.out_periods
        },
        "interfaces": {(i.from_area, i.to_area): _values("limit_mw", i.limit_mw) for i in network.interfaces},
        "area_minimums": {(area,): _values("mw", mw) for area, mw in network.area_minimum_mw.items()},
        "exchanges": {(e.link,): _together({"bus": at(e.bus)}, mw=e.mw, price=e.price) for e in scenario.exchanges},
        "contracts": {
            (c.name,): _together({"seller": c.seller, "buyer": c.buyer, "kind": c.kind}, price=c.price, mw=c.mw)
            for c in scenario.contracts
        },
        "obligations": {
            (o.unit,): [({"mwh": o.mwh, "premium": o.premium_per_mwh, "scarcity_price": o.scarcity_price},)]
            for o in scenario.obligations
        },
    }


def _lines(scenario: Scenario) -> Iterator[tuple[Key, list[tuple[Row, ...]]]]:
    for line in scenario.network.lines:
        # A blank emergency limit means the normal one, so having none is written as the largest that is read.
        emergency = None if line.emergency_mw == line.limit_mw else min(line.emergency_mw, limits.MW)
        row = {"from_bus": line.from_bus, "to_bus": line.to_bus, "reactance": line.reactance}
        ratings = {"limit_mw": _blank(line.limit_mw), "emergency_mw": emergency}
        yield (line.name,), [(row | ratings | {"contingency": _blank(line.contingency, True)},)]


def _actuals(actuals: Actuals, scenario: Scenario) -> list[list[Row] | None]:
    def meters(column: str, readings: Mapping[str, Floats]) -> list[Row]:
        return [
            {column: name, "period": period, "mwh": mwh}
            for name, values in readings.items()
            for period, mwh in enumerate(values.tolist(), 1)
        ]

    columns = [column.name for column in INSTRUCTIONS.columns]
    generation, demand, instructions = actuals.generation_mwh, actuals.demand_mwh, actuals.instructions
    return [
        None if generation is None else meters("unit", dict(zip(scenario.unit_index, generation, strict=True))),
        None if demand is None else meters("retailer", demand),
        None if instructions is None else [{name: getattr(x, name) for name in columns} for x in instructions],
    ]
