"""Checked tables into a Scenario."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from despacho.domain import (
    SYSTEM,
    Bus,
    Contract,
    Demand,
    Exchange,
    Floats,
    Interface,
    Line,
    Network,
    Obligation,
    ReserveOffer,
    Scenario,
    Settings,
    Unit,
)
from despacho.files.layers import Layer
from despacho.files.series import Key, Series

UNIT_FIELDS = {"ramp_up": "ramp_up_mw_per_h", "ramp_down": "ramp_down_mw_per_h", "no_load_cost": "no_load_cost_per_h"}
"""The columns of the units table whose field has another name."""


def build_scenario(settings: Settings, layer: Layer, previous: Scenario | None = None, first: int = 1) -> Scenario:
    """The scenario of one stage. A session gives the `previous` stage's scenario, and its own `first` period."""
    placed = bool(layer["buses"].rows)
    units = tuple(_unit(layer["units"], key, placed) for key in sorted(layer["units"].rows))
    availability = _by_unit(layer["availability"], units, [unit.max_mw for unit in units])
    if previous:
        availability[:, : first - 1] = previous.availability_mw[:, : first - 1]
    return Scenario(
        settings=settings,
        units=units,
        offers=tuple(tuple(layer["offers"].rows[unit.name,]) for unit in units),  # type: ignore[arg-type]
        availability_mw=availability,
        minimum_mw=_by_unit(layer["minimums"], units, [0.0] * len(units)),
        forced_mw=_by_unit(layer["forced"], units, [math.nan] * len(units)),
        demands=_demands(layer["demand"], placed),
        network=_network(layer) if placed else Network(),
        reserve_offers=tuple(_reserve_offers(layer["reserve_offers"])),
        reserve_requirement_mw=_by_name(layer["reserve_requirements"]),
        exchanges=tuple(_exchanges(layer["exchanges"], placed)),
        contracts=tuple(_contracts(layer["contracts"])),
        obligations=tuple(
            Obligation(name, row["mwh"], row["premium"], row["scarcity_price"])
            for name, row in _rows(layer["obligations"])
        ),
    )


def by_period(series: Series, key: Key, column: str, blank: float = 0.0) -> Floats:
    at = series.value_names.index(column)
    return np.array([blank if row is None or row[at] is None else row[at] for row in series.rows[key]], dtype=float)


def _rows(series: Series) -> Iterator[tuple[str, dict[str, Any]]]:
    return ((key[0], series.named(key)) for key in sorted(series.rows))


def _by_name(series: Series) -> dict[Any, Floats]:
    return {key[0]: by_period(series, key, "mw") for key in sorted(series.rows)}


def _by_unit(series: Series, units: tuple[Unit, ...], blanks: list[float]) -> Floats:
    table = np.repeat(np.array(blanks, dtype=float)[:, None], series.length, axis=1)
    for index, unit in enumerate(units):
        if (unit.name,) in series.rows:
            table[index] = by_period(series, (unit.name,), "mw", blanks[index])
    return table


def _unit(series: Series, key: Key, placed: bool) -> Unit:
    row = series.named(key)
    row["bus"] = row["bus"] if placed else SYSTEM
    given = {UNIT_FIELDS.get(name, name): value for name, value in row.items() if value is not None}
    return Unit(name=key[0], origin=series.origin(key), **given)


def _demands(series: Series, placed: bool) -> tuple[Demand, ...]:
    totals: dict[tuple[str, str], Floats] = {}
    for key in sorted(series.rows, key=lambda key: (key[0] or "", key[1])):
        where = (key[0] if placed else SYSTEM, key[1])
        totals[where] = totals.get(where, 0.0) + by_period(series, key, "mw")
    return tuple(Demand(bus, retailer, totals[bus, retailer]) for bus, retailer in sorted(totals))


def _network(layer: Layer) -> Network:
    interfaces = layer["interfaces"]
    return Network(
        buses=tuple(Bus(name, **row) for name, row in _rows(layer["buses"])),
        lines=tuple(_line(name, row, layer["outages"]) for name, row in _rows(layer["lines"])),
        interfaces=tuple(
            Interface(key[0], key[1], by_period(interfaces, key, "limit_mw", math.inf))
            for key in sorted(interfaces.rows)
        ),
        area_minimum_mw=_by_name(layer["area_minimums"]),
    )


def _line(name: str, row: dict[str, Any], outages: Series) -> Line:
    limit = math.inf if row["limit_mw"] is None else row["limit_mw"]
    row.update(limit_mw=limit, emergency_mw=limit if row["emergency_mw"] is None else row["emergency_mw"])
    out = frozenset(period for period, state in enumerate(outages.rows.get((name,), ()), 1) if state == (True,))
    return Line(name, out_periods=out, **row)


def _reserve_offers(series: Series) -> Iterator[ReserveOffer]:
    for key in sorted(series.rows):
        regulated = by_period(series, key, "regulated_cost", math.nan)
        price, mw = by_period(series, key, "price"), by_period(series, key, "mw")
        yield ReserveOffer(key[0], key[1], price, mw, None if np.isnan(regulated).all() else regulated)


def _exchanges(series: Series, placed: bool) -> Iterator[Exchange]:
    for link, row in _rows(series):
        mw, price = by_period(series, (link,), "mw"), by_period(series, (link,), "price", math.nan)
        yield Exchange(link, row["bus"] if placed else SYSTEM, mw, price)


def _contracts(series: Series) -> Iterator[Contract]:
    for name, row in _rows(series):
        price, mw = by_period(series, (name,), "price"), by_period(series, (name,), "mw")
        yield Contract(name, row["seller"], row["buyer"], row["kind"], price, mw)
