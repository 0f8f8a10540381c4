"""`inputs/`: the scenario as received, with its network, and the updates and meters that came later.

Whatever is received is read where it lies, so that a message names the user's own file. Results come from the copy.
"""

import dataclasses
import json
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from despacho.domain import Actuals, Fault, InputError, MarketDay, Solver
from despacho.files.findings import Findings
from despacho.files.market_settings import read_market_settings
from despacho.files.market_tables import ACTUALS_TABLES, UPDATE_TABLES
from despacho.files.parts import Part, find_parts, outside_part
from despacho.files.scenario import input_files, network_files, read_day
from despacho.files.source import is_workbook
from despacho.runs.atomic import copy_files, list_files
from despacho.runs.manifest import Sources

INPUTS = "inputs"
_SOLVER_KEYS = ("solver.gap", "solver.time_limit")
_METERS = {"generation": "generation_mwh", "demand": "demand_mwh", "instructions": "instructions"}


def receive_scenario(path: Path, overrides: Mapping[str, object], staged: Path) -> tuple[MarketDay, Sources]:
    storable = json.loads(json.dumps(dict(overrides), default=str))
    warnings = read_day(path, storable).warnings
    sources = Sources(scenario=f"{INPUTS}/{path.name}" if is_workbook(path) else INPUTS, overrides=storable)
    copy_files(input_files(path), staged / INPUTS)
    if network := network_files(path, storable):
        sources.network = f"{INPUTS}/network"
        copy_files(network, staged / sources.network)
    return dataclasses.replace(_read(staged, sources), warnings=warnings), sources


def receive_updates(folder: Path, sources: Sources, number: int, updates: Path | None, staged: Path) -> MarketDay:
    """The day with session `number` read from `updates`, if given; `sources` then records their copy.

    Its warnings are those about the updates alone.
    """
    before = _read(folder, sources)
    if updates is None:
        return dataclasses.replace(before, warnings=())
    warnings = [w for w in _read(folder, sources, {number: updates}).warnings if w not in before.warnings]
    if number in find_parts(folder / sources.scenario, Findings()).sessions:
        warnings.append(f"{updates} is read in place of the scenario's own sessions/{number}.")
    place = _keep(updates, outside_part(updates, UPDATE_TABLES, number), f"{INPUTS}/updates/{number}", staged)
    day = _read(folder, sources, {number: staged / place})
    sources.updates[number] = place
    return dataclasses.replace(day, warnings=tuple(warnings))


def receive_meters(folder: Path, sources: Sources, actuals: Path | None, staged: Path) -> tuple[Actuals, list[str]]:
    """The run's actuals with the tables in `actuals` laid over them, and warnings; `sources` then records the copy."""
    before = read_stored(folder, sources)
    if actuals is None:
        return before.actuals, []
    warnings = [w for w in _read(folder, sources, actuals=actuals).warnings if w not in before.warnings]
    count = len(list((folder / INPUTS / "meters").glob("[0-9]*")))
    place = _keep(actuals, outside_part(actuals, ACTUALS_TABLES), f"{INPUTS}/meters/{count + 1}", staged)
    given, earlier = _tables(_read(folder, sources, actuals=staged / place).actuals), _tables(before.actuals)
    _refuse_dropped_meters(actuals, earlier.get("demand", {}), given.get("demand"))
    warnings += [f"{actuals} has no {name} table, so the earlier one stands." for name in earlier if name not in given]
    sources.meters = {name: sources.meters.get(name) for name in earlier} | dict.fromkeys(given, place)
    return _actuals(earlier | given), warnings


@contextmanager
def naming_originals(given: Path | None, staged: Path) -> Iterator[None]:
    """A fault that shows only in clearing or settling names the user's own file, since the copy is about to go."""

    def original(fault: Fault) -> Fault:
        if given is None or not Path(fault.file).is_relative_to(staged):
            return fault
        folder = given if given.is_dir() else given.parent
        return dataclasses.replace(fault, file=str(folder / Path(fault.file).name))

    try:
        yield
    except InputError as error:
        raise InputError(map(original, error.faults)) from None


def read_stored(folder: Path, sources: Sources) -> MarketDay:
    """The day that a run holds, with each table of actuals as it was last given."""
    if not sources.meters:
        return _read(folder, sources)
    places = dict.fromkeys(sources.meters.values())
    days = {place: _read(folder, sources, actuals=folder / place if place else None) for place in places}
    tables = {name: _tables(days[place].actuals)[name] for name, place in sources.meters.items()}
    return dataclasses.replace(days[next(iter(places))], actuals=_actuals(tables))


def solver_limits(folder: Path, sources: Sources, overrides: Mapping[str, object]) -> Solver:
    """The solver settings of one session. The rules were fixed when the day-ahead market cleared."""
    remedy = "Only solver.gap and solver.time_limit can be set for a session; for others, clear the day again"
    if faults := [Fault("--set", f"{key} cannot change", remedy) for key in overrides if key not in _SOLVER_KEYS]:
        raise InputError(faults)
    findings = Findings()
    market = read_market_settings(
        find_parts(folder / sources.scenario, findings), {**sources.overrides, **overrides}, findings
    )
    findings.raise_faults()
    return market.settings.solver


def refuse_strangers(folder: Path, own: Collection[str]) -> None:
    """A file of the user's under `inputs/` would outlive a replaced run, and be read as part of the new one."""
    strangers = [name for name in (f"{INPUTS}/{name}" for name in list_files(folder / INPUTS)) if name not in own]
    if strangers:
        raise InputError(Fault(str(folder / name), "This file is no part of the run", "Move it") for name in strangers)


def _refuse_dropped_meters(actuals: Path, earlier: Collection[str], given: Collection[str] | None) -> None:
    """A table replaces the one before it whole, so a retailer left out would fall back on its forecast."""
    if given is not None and (dropped := [retailer for retailer in earlier if retailer not in given]):
        remedy = "Give every reading again, corrected or not"
        raise InputError(
            Fault(str(actuals), f"The demand table lacks retailer {name!r}, which was metered before", remedy)
            for name in dropped
        )


def _read(
    folder: Path, sources: Sources, sessions: Mapping[int, Path] | None = None, actuals: Path | None = None
) -> MarketDay:
    return read_day(
        folder / sources.scenario,
        sources.overrides,
        network=folder / sources.network if sources.network else None,
        sessions={number: folder / place for number, place in sources.updates.items()} | dict(sessions or {}),
        actuals=actuals,
    )


def _keep(path: Path, part: Part, place: str, staged: Path) -> str:
    """Copy a folder's tables, a workbook or one table to `place`, and return where the copy is to be read."""
    copy_files({entry.path.name: entry.path for entry in part.entries if entry.is_tabular}, staged / place)
    if not part.entries:  # a session with no news: folders with no file in them survive neither a commit nor git
        (staged / place / ".empty").touch()
    return place if path.is_dir() else f"{place}/{path.name}"


def _tables(actuals: Actuals) -> dict[str, Any]:
    """Those that were given, by name."""
    return {name: table for name, field in _METERS.items() if (table := getattr(actuals, field)) is not None}


def _actuals(tables: Mapping[str, Any]) -> Actuals:
    return Actuals(**{_METERS[name]: table for name, table in tables.items()})
