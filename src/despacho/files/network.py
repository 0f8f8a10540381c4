"""The network tables, which may lie in a folder that several scenarios share."""

from collections.abc import Mapping
from pathlib import Path

from despacho.domain import Fault, InputError
from despacho.files.findings import Findings
from despacho.files.market_settings import NETWORK, MarketSettings
from despacho.files.market_tables import BUSES, MARKET_TABLES, NETWORK_TABLES
from despacho.files.reader import Reader
from despacho.files.records import UNREADABLE, Records
from despacho.files.source import Entry, entries_at, match_tables, table_spellings
from despacho.files.words import fold, quote


def network_entries(folder: Path, market: MarketSettings, instead: Path | None) -> list[Entry] | None:
    """The possible tables of the shared network; None if the scenario names none."""
    named = (market.settings.network or "").replace("\\", "/")
    if not named and not instead:
        return None
    path = instead or folder / named
    try:
        if path.samefile(folder):
            return None
    except (OSError, ValueError):
        remedy = "Give the folder of buses.csv and lines.csv, relative to the scenario"
        market.draft.fault(NETWORK, f"The network {quote(instead or named)} is not there", remedy)
        return None
    entries = entries_at(path, NETWORK_TABLES, f"{instead or named.rstrip('/')}/")
    # The folder may be another scenario, whose other tables are its own.
    others = table_spellings(table for table in MARKET_TABLES if table not in NETWORK_TABLES)
    return [entry for entry in entries if fold(entry.name) not in others]


def read_network(
    folder: Path, market: MarketSettings, instead: Path | None, own: Mapping[str, Records], reader: Reader
) -> dict[str, Records]:
    """The tables of the shared network. The scenario may add outages and limits, but not buses or lines."""
    try:
        entries = network_entries(folder, market, instead)
    except InputError as error:
        market.draft.fault(NETWORK, str(error), "")
        return {}
    if entries is None:
        return {}
    shared = reader.read(match_tables(entries, NETWORK_TABLES, reader.findings), NETWORK_TABLES, "")
    if not shared.keys() & {"buses", "lines"}:
        problem = f"The network {quote(instead or market.settings.network)} has no buses and no lines"
        market.draft.fault(NETWORK, problem, "Give the folder of buses.csv and lines.csv")
    for name in ("buses", "lines"):
        if name in shared and name in own:
            remedy = "Keep one of them, or remove the setting network"
            reader.findings.add(Fault(own[name].file, f"The table {name} is also in {shared[name].file}", remedy))
            own[name].sound = False
    return shared


def implied_buses(lines: Records, findings: Findings) -> Records:
    """With lines but no buses table, the buses are the ends of the lines."""
    ends = lines.values("from_bus") + lines.values("to_bus")
    rows = {bus: number for bus, number in zip(ends, lines.numbers * 2, strict=True) if isinstance(bus, str)}
    problem = f"There is no buses table, so the {len(rows)} names at the ends of the lines are the buses"
    findings.warn(lines.file, problem, "Add one to have their spelling checked")
    return Records(BUSES, lines.file, list(rows.values()), {"bus": list(rows)}, lines.sound and UNREADABLE not in ends)
