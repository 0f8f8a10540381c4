"""`import_xm`: one day of XM's files as a scenario."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from despacho.domain import Fault, Floats, InputError, Rules, Settings, Solver
from despacho.files.importers.imported import Imported, by_period, note, round_up
from despacho.files.importers.xm import overlays
from despacho.files.importers.xm.archive import Archive, Day
from despacho.files.importers.xm.grid import HOURS
from despacho.files.importers.xm.names import Names
from despacho.files.importers.xm.offers import Offers
from despacho.files.importers.xm.overlays import NetworkOverlay, Row
from despacho.files.importers.xm.plants import Plant, build_fleet
from despacho.files.importers.xm.sources import Sources, Tables
from despacho.files.records import Row as ReadRow

GAP = 1e-6
"""The usual 0.01% of a day's cost is about a small plant's start price, which can move the MPO."""


@dataclass(frozen=True)
class Overlays:
    unit_map: Sequence[ReadRow] = ()
    parameters: Sequence[ReadRow] = ()
    network: NetworkOverlay | None = None
    warnings: Sequence[str] = ()

    @classmethod
    def read(cls, unit_map: Path | str | None, parameters: Path | str | None, network: Path | str | None) -> "Overlays":
        warnings: list[str] = []
        return cls(
            overlays.read_unit_map(Path(unit_map), warnings) if unit_map else (),
            overlays.read_parameters(Path(parameters), warnings) if parameters else (),
            overlays.read_network(Path(network), warnings) if network else None,
            warnings,
        )


def import_xm(
    source: Path | str,
    date: datetime.date | None = None,
    *,
    ex_post: bool = False,
    offers: Path | str | None = None,
    demand: Path | str | None = None,
    retailers: Path | str | None = None,
    unit_map: Path | str | None = None,
    parameters: Path | str | None = None,
    network: Path | str | None = None,
) -> Imported:
    """`source` is a folder, or a file of offers with its companions beside it. `date` chooses among several days."""
    archive = Archive([Path(source)], date.year if date else None)
    tables = Tables(*(Path(path) if path else None for path in (offers, demand, retailers)))
    sources = Sources(archive, _choose(archive, date), tables)
    imported = convert(sources, Overlays.read(unit_map, parameters, network), ex_post, strict=True)
    if published := sources.published("ex_post" if ex_post else None):
        rows = [{"period": hour, "price": price} for hour, price in enumerate(published.price.tolist(), 1)]
        told = f"XM's own price, from {published.file}, is in xm/published_price.csv."
        return Imported(imported.settings, {**imported.tables, "xm/published_price": rows}, (*imported.notes, told))
    return imported


def convert(sources: Sources, laid: Overlays, ex_post: bool, strict: bool = False) -> Imported:
    """The day ahead has the forecast and no minimums; `ex_post` has the meters and the hydro plants' minimums."""
    offers = sources.offers()
    fleet = build_fleet(offers, laid.unit_map, strict)
    plants, demand_mw = fleet.plants, sources.demand_mw(ex_post)
    reserve_tables, reserve_notes = _reserve(sources.reserve_mw(), plants)
    held = {name: plant.minimum_mw for name, plant in plants.items() if ex_post and plant.minimum_mw.any()}
    units = {name: _unit(name, plant, name in held) for name, plant in plants.items()}
    notes = [*sources.notes, *fleet.notes, *reserve_notes, *_assumptions(offers, plants, held, ex_post)]
    notes += overlays.lay_parameters(units, laid.parameters) if laid.parameters else []
    notes += (
        overlays.place_units(units, laid.network) if laid.network else ["There is no network: add one with --network."]
    )
    tables = {
        "units": list(units.values()),
        "offers": [row for name, plant in plants.items() for row in _offer(name, plant)],
        "availability": [
            row for name, plant in plants.items() for row in by_period(plant.availability_mw.tolist(), unit=name)
        ],
        "minimums": [row for name, mw in held.items() for row in by_period(mw.tolist(), unit=name)],
        "demand": _demand(demand_mw, laid.network),
        **reserve_tables,
        **(laid.network.tables if laid.network else {}),
        "xm/unit_map": fleet.unit_map,
    }
    settings = _settings(sources.date, plants, ex_post, laid.network is not None)
    notes.append(
        f"The rationing cost, {settings.rules.rationing_cost:,.0f} COP/MWh, is twice the highest offer, rounded up."
    )
    return Imported(settings, tables, (*notes, *_shortage(plants, demand_mw), *laid.warnings))


def _choose(archive: Archive, date: datetime.date | None) -> Day:
    days = archive.days()
    chosen = [day for day in days if date is None or day.date == date]
    if len(chosen) == 1:
        return chosen[0]
    dated = [day for day in days if day.date] or days
    span = f"{len(days)} days, from {dated[0]} to {dated[-1]}" if len(days) > 1 else str(days[0])
    if date is None:
        raise InputError(Fault(archive.label, f"There are offers for {span}", "Choose one with --date YYYY-MM-DD"))
    if not chosen:
        remedy = "Check --date; a file with no date inside is of the year in its folder's name"
        raise InputError(Fault(archive.label, f"There are offers for {span}, but none for {date}", remedy))
    problem = f"Both {chosen[0].offers} and {chosen[1].offers} are offers for {date}"
    raise InputError(Fault(archive.label, problem, "Name one of those files in place of the folder"))


def _settings(date: datetime.date, plants: Mapping[str, Plant], ex_post: bool, has_network: bool) -> Settings:
    highest = max((plant.price.max() for plant in plants.values() if plant.price is not None), default=0)
    return Settings(
        date=date,
        description=f"XM's offers for {date}, {'ex post' if ex_post else 'day ahead'}",
        rules=Rules(rationing_cost=round_up(2 * highest), mitigation="none"),
        solver=Solver() if has_network else Solver(gap=GAP),
    )


def _unit(name: str, plant: Plant, must_run: bool) -> Row:
    return {
        "unit": name,
        "agent": plant.agent,
        "technology": plant.technology,
        "max_mw": round(float(plant.availability_mw.max()), 6),
        "start_cost": plant.start_cost or None,
        "must_run": must_run or None,
    }


def _offer(name: str, plant: Plant) -> list[Row]:
    rows = by_period([0.0] if plant.price is None else plant.price.tolist())
    return [{"unit": name, "period": row["period"], "price": row["mw"]} for row in rows]


def _demand(demand_mw: Mapping[str, Floats], network: NetworkOverlay | None) -> list[Row]:
    shares: Mapping[str, float] = network.demand_shares if network else {"": 1.0}
    return [
        row
        for bus, share in shares.items()
        for retailer, mw in demand_mw.items()
        for row in by_period((mw * share).round(6).tolist(), bus=bus, retailer=retailer)
    ]


def _reserve(reserve_mw: Mapping[str, Floats], plants: Mapping[str, Plant]) -> tuple[dict[str, list[Row]], list[str]]:
    """XM's awards, as the only offers and as the requirement."""
    names = Names(plants)
    awards: dict[str, Floats] = {}
    for name, mw in reserve_mw.items():
        if mw.any() and (plant := names.plant_of(name).plant):
            awards[plant] = awards.get(plant, 0) + mw  # a plant may be listed by its units
    strays = [name for name, mw in reserve_mw.items() if mw.any() and not names.plant_of(name).plant]
    tables: dict[str, list[Row]] = {"reserve_offers": [], "reserve_requirements": []}
    for product in ("secondary_up", "secondary_down") if awards else ():
        tables["reserve_requirements"] += by_period(np.sum(list(awards.values()), axis=0).tolist(), product=product)
        for plant, mw in awards.items():
            tables["reserve_offers"] += by_period(mw.tolist(), unit=plant, product=product, price=0)
    return tables, note("The reserve of plants that are not in the offers was left out", strays)


def _assumptions(offers: Offers, plants: Mapping[str, Plant], held: Mapping[str, Floats], ex_post: bool) -> list[str]:
    notes = [
        "XM's files give no technical minimums, ramps, minimum times or initial state. None is assumed, capacity is "
        "the day's highest availability, and every plant begins the day off: --parameters changes these."
    ]
    if any(plant.start_cost for plant in plants.values()):
        notes.append("A thermal plant pays the start price of its declared configuration, else its lowest.")
    else:
        notes.append("The offers have no start prices, so starting is free.")
    if not ex_post:
        notes += ["Declared minimums (MO) are not applied: --ex-post applies them."] if offers.minimum_mw else []
    elif offers.minimum_mw:
        notes += note("These plants must run at their declared minimum (MO) or above", held)
    else:
        notes += note("The offers declare no minimums, so these hydro plants must run at their usual one", held)
    notes += note("Units in tests (PRU) are dispatched like any other", offers.in_test)
    return notes + note("Rows of these unknown types were not read", offers.unknown_types)


def _shortage(plants: Mapping[str, Plant], demand_mw: Mapping[str, Floats]) -> list[str]:
    """A file cut short or in the wrong unit shows up here."""
    available_mw = sum((plant.availability_mw for plant in plants.values()), np.zeros(HOURS))
    short_mw = sum(demand_mw.values(), np.zeros(HOURS)) - available_mw
    if short_mw.max() <= 0:
        return []
    return [f"Demand is above all availability, by up to {short_mw.max():,.0f} MW: check that the files are whole."]
