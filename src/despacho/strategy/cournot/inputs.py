"""Read a Cournot market."""

import math
from dataclasses import replace

import numpy as np
from pydantic import Field

from despacho.files.records import Row
from despacho.files.schema import Table
from despacho.files.words import quote
from despacho.strategy.clock_inputs import Positive
from despacho.strategy.cournot.turns import Market, Plant
from despacho.strategy.inputs import AGENT, CAPACITY, COST, PLANT, QUANTITY, Source, Study, by, number

MAX_DAYS = 3660
MAX_QUANTITIES = 3_000_000  # simulations × days × plants
_DAY = number("day", "counted from 1", "día", kind="integer", minimum=1, maximum=MAX_DAYS)
PLANTS = Table(
    "plants",
    (
        PLANT,
        AGENT,
        CAPACITY,
        COST,
        number("minimum", "the least that it gives if it runs", "mínimo", "mínimo técnico", default=0.0),
        number("stored", "in its reservoir before the first day", "embalse"),
        number("min_stored", "the level that it must keep", "embalse mínimo"),
        number("max_stored", "the level above which it spills", "embalse máximo"),
    ),
    key=("plant",),
    aliases=("plantas", "centrales"),
    required=True,
)
DEMAND = Table("demand", (replace(_DAY, required=True), QUANTITY), key=("day",), aliases=("demanda",))
INFLOWS = Table("inflows", (PLANT, _DAY, QUANTITY), key=("plant", "day"), aliases=("aportes",))


class Settings(Study):
    intercept: Positive | None = None
    slope: Positive | None = None
    days: int | None = Field(default=None, ge=1, le=MAX_DAYS)
    fringe: float = Field(default=0, ge=0, lt=1)
    simulations: int = Field(default=30, ge=1, le=1000)
    max_iterations: int = Field(default=1000, ge=1, le=100_000)


def read_market(source: Source, settings: Settings) -> Market:
    tables = source.tables(settings, PLANTS, DEMAND, INFLOWS)
    rows, demand, inflows = by(tables["plants"], "cost", "plant"), by(tables["demand"], "day"), tables["inflows"]
    _check_demand(source, settings, demand)
    source.refuse_unknown(inflows, "plant", (row["plant"] for row in rows), "the plants")
    fed = {row["plant"] for row in inflows}
    plants = tuple(_plant(source, row, row["plant"] in fed) for row in rows)
    known_days = len(demand) or settings.days or max((row["day"] or 1 for row in inflows), default=1)
    for row in inflows if demand else ():
        if (row["day"] or 1) > known_days:
            source.refuse_row(row, "day", f"Day {row['day']} has no demand", "Add it to the demand, or remove the row")
    days = settings.days or known_days
    if (size := settings.simulations * days * len(plants)) > MAX_QUANTITIES:
        problem = f"Simulations, days and plants multiply to {size:,}, and the limit is {MAX_QUANTITIES:,}"
        source.refuse(problem, "Use fewer simulations or days")
    source.findings.raise_faults()

    inflow, place = np.zeros((days, len(plants))), {plant.name: index for index, plant in enumerate(plants)}
    for row in sorted(inflows, key=lambda row: row["day"] or 0):
        inflow[slice(row["day"] - 1, row["day"]) if row["day"] else slice(None), place[row["plant"]]] = row["quantity"]
    return Market(
        plants,
        inflow,
        np.array([row["quantity"] for row in demand[:days]]) if demand else None,
        settings.intercept or 0.0,
        settings.slope or 0.0,
        settings.fringe,
        settings.max_iterations,
    )


def _check_demand(source: Source, settings: Settings, demand: list[Row]) -> None:
    line = (settings.intercept, settings.slope)
    if demand and any(line):
        source.refuse(
            f"intercept or slope is set, and there is also {demand[0].origin.file}", "Keep one form of demand"
        )
    elif not demand and not all(line):
        remedy = "Set both intercept and slope, or add demand.csv with the columns day, quantity"
        source.refuse("There is no complete demand", remedy)
    source.refuse_zero(demand, "quantity")
    if gap := next(((day, row) for day, row in enumerate(demand, 1) if row["day"] != day), None):
        source.refuse_row(gap[1], "day", f"Day {gap[0]} is missing", "Number the days from 1, with no gap")
    if demand and (settings.days or 0) > len(demand):
        source.refuse(f"days is {settings.days}, but the demand has {len(demand)}", "Lower it, or add the other days")


def _plant(source: Source, row: Row, fed: bool) -> Plant:
    name = quote(row["plant"])
    limited = fed or any(row[column] is not None for column in ("stored", "min_stored", "max_stored"))
    stored, lowest = row["stored"] or 0.0, row["min_stored"] or 0.0
    highest = math.inf if row["max_stored"] is None else row["max_stored"]
    if row["minimum"] > row["capacity"]:
        source.refuse_row(row, "minimum", f"The minimum of {name} is above its capacity", "Lower it")
    if max(stored, lowest) > highest:
        source.refuse_row(row, "max_stored", f"The reservoir of {name} is smaller than its other levels", "Raise it")
    agent = row["agent"] or row["plant"]
    return Plant(
        row["plant"],
        agent,
        row["capacity"],
        row["cost"],
        row["minimum"],
        stored if limited else math.inf,
        lowest,
        highest,
    )
