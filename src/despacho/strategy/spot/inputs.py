"""Read a spot market: its plants, its load-duration curve and the years of availability."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from pydantic import Field

from despacho.domain import Floats, Section
from despacho.files.records import Row
from despacho.files.schema import Column, Table
from despacho.files.words import quote
from despacho.strategy.inputs import AGENT, CAPACITY, COST, PLANT, Source, by, number
from despacho.strategy.spot.clearing import Fleet
from despacho.strategy.spot.market import SpotMarket

MAX_LEVELS = 2_000_000  # of load, over all the years
MAX_CLEARINGS = 30_000_000  # over all the outcomes of an auction
_SEASON = Column("season", "name", "a part of the year", aliases=("estación", "temporada", "month", "mes"))
_SHARE = number("availability", "the share of capacity available", "disponibilidad", maximum=1)
PLANTS = Table(
    "plants",
    (
        PLANT,
        AGENT,
        CAPACITY,
        COST,
        replace(_SHARE, default=1.0),
        number("availability_spread", "how far a drawn year moves it", "variación", maximum=1, default=0.0),
        number("fixed_cost", "per hour", "costo fijo", default=0.0),
        Column("fringe", "flag", "whether it bids its cost", aliases=("tomador de precios",), default=False),
    ),
    key=("plant",),
    aliases=("plantas", "centrales"),
    required=True,
)
LOAD = Table(
    "load",
    (_SEASON, number("demand", "MW", "demanda", "mw", required=True), number("hours", "its duration", "horas")),
    aliases=("carga", "curva de carga"),
    required=True,
)
AVAILABILITY = Table(
    "availability",
    (PLANT, Column("year", "name", "a series", aliases=("año", "serie")), _SEASON, replace(_SHARE, required=True)),
    key=("plant", "year", "season"),
    aliases=("disponibilidad",),
)
TABLES = (PLANTS, LOAD, AVAILABILITY)


class Uncertainty(Section):
    """Years drawn at random, around each year of the tables."""

    draws: int = Field(default=0, ge=0, le=100_000)
    demand_spread: float = Field(default=0, ge=0, lt=1)


def read_market(
    source: Source, tables: Mapping[str, list[Row]], price_cap: float, uncertainty: Uncertainty, seed: int
) -> SpotMarket:
    plants, load, series = by(tables["plants"], "cost", "plant"), tables["load"], tables["availability"]
    _check(source, plants, load, series, price_cap)
    agents = tuple(sorted({row["agent"] or row["plant"] for row in plants}))
    fleet = Fleet(
        tuple(row["plant"] for row in plants),
        agents,
        np.array([agents.index(row["agent"] or row["plant"]) for row in plants]),
        np.array([row["cost"] for row in plants]),
        np.array([row["capacity"] for row in plants]),
        np.array([row["fringe"] for row in plants]),
        price_cap,
    )
    seasons, years = _names(load, "season"), _names(series, "year")
    demand, hours = _load_curves(load, seasons)
    check_size(source, len(years) * max(uncertainty.draws, 1) * demand.size, MAX_LEVELS)
    share = np.tile([row["availability"] for row in plants], (len(years), len(seasons), 1))
    for row in sorted(series, key=lambda row: (row["year"] is not None, row["season"] is not None)):
        year = slice(None) if row["year"] is None else years.index(row["year"])
        season = slice(None) if row["season"] is None else seasons.index(row["season"])
        share[year, season, fleet.names.index(row["plant"])] = row["availability"]
    demand = np.tile(demand, (len(years), 1, 1))
    spreads = np.array([row["availability_spread"] for row in plants])
    if draws := uncertainty.draws:
        # One draw moves all the plants, since a dry year is dry for every river.
        growth, rain = np.random.default_rng(seed).uniform(-1, 1, (len(years) * draws, 2)).T[:, :, None, None]
        demand = demand.repeat(draws, axis=0) * (1 + uncertainty.demand_spread * growth)
        share = np.clip(share.repeat(draws, axis=0) + spreads * rain, 0, 1)
        years = tuple(f"{year} #{draw + 1}".strip() for year in years for draw in range(draws))
    elif uncertainty.demand_spread:
        source.warnings.append("uncertainty.demand_spread does nothing unless uncertainty.draws is set too.")
    return SpotMarket(fleet, years, seasons, share, demand, hours, np.array([row["fixed_cost"] for row in plants]))


def check_size(source: Source, clearings: int, limit: int = MAX_CLEARINGS) -> None:
    if clearings > limit:
        problem = f"This would take {clearings:,} spot clearings, and the limit is {limit:,}"
        source.refuse(problem, "Use fewer draws, years or levels of load")
    source.findings.raise_faults()


def _check(source: Source, plants: list[Row], load: list[Row], series: list[Row], price_cap: float) -> None:
    for row in plants:
        if row["cost"] > price_cap:
            problem = f"{quote(row['plant'])} costs {row['cost']:g}, above the price cap of {price_cap:g}"
            source.refuse_row(row, "cost", problem, "Raise the cap, or take the plant out")
    source.refuse_zero(load, "demand")
    source.refuse_zero([row for row in load if row["hours"] is not None], "hours")
    for column in ("hours", "season"):
        blank = [row for row in load if row[column] is None]
        for row in blank if len(blank) < len(load) else ():
            source.refuse_row(row, column, "The cell is blank", f"Give the {column} in every row, or in none")
    source.refuse_unknown(series, "plant", (row["plant"] for row in plants), "the plants")
    source.refuse_unknown(series, "season", filter(None, _names(load, "season")), "the load")
    source.findings.raise_faults()


def _names(rows: Sequence[Row], column: str) -> tuple[str, ...]:
    """Shorter names first, so that month 2 comes before month 10."""
    return tuple(sorted({row[column] for row in rows} - {None}, key=lambda name: (len(name), name))) or ("",)


def _load_curves(load: Sequence[Row], seasons: Sequence[str]) -> tuple[Floats, Floats]:
    """Demand and hours as [season, level], highest first. With no hours given, the levels share a year equally."""
    curves = [
        sorted((row["demand"], row["hours"] or 8760 / len(load)) for row in load if (row["season"] or "") == season)
        for season in seasons
    ]
    levels = max(map(len, curves))
    padded = np.array([curve[::-1] + [(curve[0][0], 0.0)] * (levels - len(curve)) for curve in curves])
    return padded[:, :, 0], padded[:, :, 1]
