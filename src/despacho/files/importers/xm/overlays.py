"""What the user lays over an import: a map of units to plants, technical parameters and a network."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import fmean
from typing import Any

from despacho.domain import Fault, InputError
from despacho.files.importers.imported import note
from despacho.files.importers.xm.names import Names
from despacho.files.market_tables import DEMAND, MARKET_TABLES, NETWORK_TABLES, UNITS
from despacho.files.parts import SETTINGS_FILE
from despacho.files.reader import read_table, read_tables
from despacho.files.records import Row as ReadRow
from despacho.files.scenario import read_day
from despacho.files.schema import Column, Table
from despacho.files.tabulate import day_tables

Row = dict[str, Any]

UNIT_MAP = Table(
    "unit_map",
    (
        Column("unit", "name", "A unit that declares availability.", aliases=("unidad",), required=True),
        Column("plant", "name", "The plant whose price it takes.", aliases=("planta", "recurso"), blank="any price"),
        Column("agent", "text", "For information."),
        Column("max_mw", "text", "For information."),
        Column("matched_by", "text", "For information."),
    ),
    key=("unit",),
    aliases=("mapa",),
    required=True,
)

PARAMETERS = replace(
    UNITS, columns=tuple(replace(column, required=column.name == "unit", default=None) for column in UNITS.columns)
)
"""The units table, in which a blank keeps what was imported."""


@dataclass(frozen=True)
class NetworkOverlay:
    tables: Mapping[str, Sequence[Row]]
    buses: Mapping[str, str]  # by plant
    demand_shares: Mapping[str, float]  # by bus


def read_unit_map(path: Path, warnings: list[str]) -> list[ReadRow]:
    return read_table(path, UNIT_MAP, warnings=warnings)


def read_parameters(path: Path, warnings: list[str]) -> list[ReadRow]:
    return read_table(path, PARAMETERS, warnings=warnings)


def read_network(path: Path, warnings: list[str]) -> NetworkOverlay:
    """From a scenario, or from the network's tables with `demand` and `units` to say where things are."""
    tables: Mapping[str, Sequence[Row]]
    if (path / SETTINGS_FILE).is_file():
        tables = day_tables(read_day(path))
    else:
        schemas = [replace(PARAMETERS if table is UNITS else table, required=False) for table in MARKET_TABLES]
        tables = read_tables(path, schemas, warnings=warnings)
    if not tables.get("lines"):
        raise InputError(Fault(str(path), "There is no network here", "Give a folder with buses.csv and lines.csv"))
    weights = _mean_mw_by_bus(tables.get(DEMAND.name, ()))
    if not (total := sum(weights.values())):
        remedy = "Add demand.csv, with the columns bus and mw; only its proportions are used"
        raise InputError(Fault(str(path), "Nothing tells how demand is spread over the buses", remedy))
    return NetworkOverlay(
        {table.name: [dict(row) for row in tables.get(table.name, ())] for table in NETWORK_TABLES},
        {row["unit"]: row["bus"] for row in tables.get(UNITS.name, ()) if row.get("bus")},
        {bus: weight / total for bus, weight in weights.items() if weight},
    )


def lay_parameters(units: Mapping[str, Row], parameters: Sequence[ReadRow]) -> list[str]:
    """Changes `units`, and gives the notes."""
    names, strays = Names(units), []
    taken: dict[str, ReadRow] = {}
    for row in parameters:
        if (plant := names.get(row["unit"])) is None:
            strays.append(row["unit"])
            continue
        if (first := taken.setdefault(plant, row)) is not row:
            raise InputError(row.fault("unit", f"Row {first.origin.row} is for {plant} too", "Keep one of them"))
        given = {column: value for column, value in row.items() if value is not None and column != "unit"}
        # The imported capacity is only the day's highest availability, which an outage can leave below these.
        least_mw = max(units[plant]["max_mw"], row["min_mw"] or 0, row["initial_mw"] or 0)
        units[plant].update({"max_mw": least_mw} | given)
    file = Path(parameters[0].origin.file).name
    if not taken:
        remedy = "Name the plants as the units table of an import does"
        raise InputError(Fault(parameters[0].origin.file, "None of its names is a plant of this day", remedy))
    return [
        f"{file} gives the parameters of {len(taken)} of the {len(units)} plants.",
        *note(f"Rows of {file} that name no plant of this day were not used", strays),
    ]


def place_units(units: Mapping[str, Row], network: NetworkOverlay) -> list[str]:
    """Gives a bus to each of `units` that the parameters gave none, and gives the notes."""
    names, fallback = Names(network.buses), max(network.demand_shares, key=network.demand_shares.__getitem__)
    unplaced = {}
    for name, unit in units.items():
        if not unit.get("bus"):
            # The network may list the plant of this unit, or the units of this plant.
            parts = (part for part in network.buses if Names([name]).plant_of(part).plant)
            twin = names.plant_of(name).plant or next(parts, None)
            unit["bus"] = network.buses[twin] if twin else fallback
            if not twin and unit["max_mw"]:
                unplaced[name] = unit["max_mw"]
    text = (
        f"{len(unplaced)} plants ({sum(unplaced.values()):,.0f} MW) have no bus in the network or the parameters, and "
        f"were put at {fallback}, the bus with most demand"
    )
    return ["Demand is spread over the buses in the network's own proportions, in every hour.", *note(text, unplaced)]


def _mean_mw_by_bus(demand: Sequence[Row]) -> dict[str, float]:
    series = defaultdict(list)
    for row in demand:
        if row.get("bus"):
            series[row["bus"], row.get("retailer")].append(row["mw"])
    weights: dict[str, float] = defaultdict(float)
    for (bus, _), values in series.items():
        weights[bus] += fmean(values)
    return weights
