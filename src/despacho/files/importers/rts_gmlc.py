"""One day of the RTS-GMLC test system, with its network and reserves, and real-time wind as session updates."""

import datetime
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from despacho.domain import Product, Rules, Settings
from despacho.files.importers.foreign_csv import Record
from despacho.files.importers.imported import Imported, Row, by_period, note, tidy
from despacho.files.importers.rts_gmlc_format import HOURS, Source
from despacho.files.importers.rts_gmlc_units import BASE_LOAD_MIN_UP_H, Generator, generators

SESSION_STARTS = (1, 7, 13, 19)
SECONDARY_SECONDS = 300
RATIONING_COST = 10_000


def import_rts_gmlc(folder: Path, date: datetime.date) -> Imported:
    """Convert the day `date`. `folder` is the data set's root, its RTS_Data or its SourceData."""
    source = Source(folder, date)
    units = list(generators(source))
    tables: dict[str, list[Row]] = defaultdict(list)
    tables["buses"] = [_bus(bus) for bus in source.buses]
    tables["lines"] = [_line(branch) for branch in source.branches]
    tables["demand"] = list(_demand(source))
    for unit in units:
        for table, rows in unit.tables.items():
            tables[table] += rows
    for product, reserves in _by_product(source.reserves).items():
        tables["reserve_requirements"] += by_period(_requirement(source, reserves), product=product)
        tables["reserve_offers"] += _reserve_offers(source, units, product, reserves)
    updates = _wind_updates(source, units)
    settings = Settings(
        date=date,
        description="RTS-GMLC, by the US Department of Energy, NREL and the Alliance for Sustainable Energy",
        currency="USD",
        rules=Rules(rationing_cost=RATIONING_COST, mitigation="none", session_starts=SESSION_STARTS if updates else ()),
    )
    filled = {name: rows for name, rows in (tables | updates).items() if rows}
    return Imported(settings, filled, _notes(source, units, bool(updates)))


def _bus(bus: Record) -> Row:
    place = {"lat": bus.numbers.get("lat"), "lon": bus.numbers.get("lng")}
    return {"bus": bus.text["Bus ID"], "area": bus.text["Area"], "kv": bus["BaseKV"], **place}


def _line(branch: Record) -> Row:
    return {
        "line": branch.text["UID"],
        "from_bus": branch.text["From Bus"],
        "to_bus": branch.text["To Bus"],
        "reactance": tidy(branch["X"] * (branch["Tr Ratio"] or 1)),
        "limit_mw": branch["Cont Rating"] or None,
        "emergency_mw": branch["STE Rating"] or None,
    }


def _demand(source: Source) -> Iterator[Row]:
    """Each area's load is spread over its buses in the shares of bus.csv."""
    loaded = [bus for bus in source.buses if bus["MW Load"] > 0]
    for area in sorted({bus.text["Area"] for bus in loaded}):
        buses = [bus for bus in loaded if bus.text["Area"] == area]
        total = sum(bus["MW Load"] for bus in buses)
        load = source.day_ahead("Area", area, "MW Load", required=True)
        for bus in buses:
            shares = [round(mw * bus["MW Load"] / total, 6) for mw in load]
            yield from by_period(shares, bus=bus.text["Bus ID"], retailer=f"Area {area}")


def _product(reserve: Record) -> Product | None:
    fast = reserve["Timeframe (sec)"] <= SECONDARY_SECONDS
    if reserve.text["Direction"].lower() == "up":
        return "secondary_up" if fast else "tertiary"
    return "secondary_down" if fast else None


def _by_product(reserves: list[Record]) -> dict[Product, list[Record]]:
    groups: dict[Product, list[Record]] = defaultdict(list)
    for reserve in reserves:
        if product := _product(reserve):
            groups[product].append(reserve)
    return groups


def _requirement(source: Source, reserves: list[Record]) -> list[float]:
    series = [
        source.day_ahead("Reserve", reserve.text["Reserve Product"], "Requirement")
        or [reserve["Requirement (MW)"]] * HOURS
        for reserve in reserves
    ]
    return [sum(hour) for hour in zip(*series, strict=True)]


def _listed(cell: str) -> set[str]:
    return {item.strip() for item in cell.strip("()").split(",")}


def _reserve_offers(source: Source, units: list[Generator], product: Product, reserves: list[Record]) -> Iterator[Row]:
    """An eligible unit offers, at no price, what it can ramp within the shortest response time."""
    minutes = min(reserve["Timeframe (sec)"] for reserve in reserves) / 60
    area = {bus.text["Bus ID"]: bus.text["Area"] for bus in source.buses}
    for unit in (generator.record for generator in units):
        eligible = any(
            unit.text["Category"] in _listed(reserve.text["Eligible Device SubCategories"])
            and area[unit.text["Bus ID"]] in _listed(reserve.text["Eligible Regions"])
            for reserve in reserves
        )
        mw = min(minutes * unit["Ramp Rate MW/Min"], unit["PMax MW"] - unit["PMin MW"])
        if eligible and mw > 0:
            yield {"unit": unit.text["GEN UID"], "product": product, "price": 0, "mw": tidy(mw)}


def _wind_updates(source: Source, units: list[Generator]) -> dict[str, list[Row]]:
    """A session learns the wind of its own hours; later hours keep the day-ahead forecast."""
    updates: dict[str, list[Row]] = defaultdict(list)
    for unit in (generator.record for generator in units if generator.record.text["Unit Type"].upper() == "WIND"):
        name = unit.text["GEN UID"]
        for period, mw in enumerate(source.real_time("Generator", name, "PMax MW"), start=1):
            session = sum(start <= period for start in SESSION_STARTS)
            row = {"unit": name, "period": period, "mw": round(min(mw, unit["PMax MW"]), 6)}
            updates[f"sessions/{session}/availability"].append(row)
    return updates


def _notes(source: Source, units: list[Generator], has_sessions: bool) -> tuple[str, ...]:
    kept = {unit.record.text["GEN UID"] for unit in units}
    tertiary = _by_product(source.reserves).get("tertiary", [])
    return (
        *note(
            "Storage, concentrating solar and synchronous condensers were left out",
            {unit.text["GEN UID"] for unit in source.generators} - kept,
        ),
        *note("These have a series but no row in gen.csv, and were left out", source.unlisted_generators()),
        *note("DC lines were left out", (line.text["UID"] for line in source.dc_branches)),
        *note(
            "These were added up into one tertiary requirement for the whole system",
            (reserve.text["Reserve Product"] for reserve in tertiary if len(tertiary) > 1),
        ),
        *note(
            "There is no slow downward reserve here, so these were left out",
            (reserve.text["Reserve Product"] for reserve in source.reserves if not _product(reserve)),
        ),
        *note(
            "A cost that is not convex was replaced by its convex hull for",
            (unit.record.text["GEN UID"] for unit in units if not unit.convex),
        ),
        "Sessions update wind alone, with its real-time hourly means."
        if has_sessions
        else "No real-time wind file was found, so the day has no sessions.",
        f"Assumed: units with a minimum up time of {BASE_LOAD_MIN_UP_H} h or more begin on at their minimum and the "
        f"others off; units start and stop at their minimum; rationing costs {RATIONING_COST:,} per MWh.",
    )
