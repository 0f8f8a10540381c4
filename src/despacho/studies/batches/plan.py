"""Which days a batch holds, what each is called, and which follows which."""

import datetime
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

from despacho.domain import Fault, InputError
from despacho.files.findings import Findings
from despacho.files.market_settings import read_market_settings
from despacho.files.market_tables import MARKET_TABLES
from despacho.files.parts import SETTINGS_FILE, find_parts
from despacho.files.settings import OVERRIDES, settings_file
from despacho.files.source import children, file_entries, is_workbook, table_spellings
from despacho.files.words import fold
from despacho.reports.file_names import file_stems
from despacho.runs.manifest import MANIFEST
from despacho.runs.output import MARK
from despacho.studies.output import name_of
from despacho.studies.variants import variants

MAX_DAYS = 36_600


@dataclass(frozen=True)
class Day:
    """One run to make. A repeated day is its scenario moved to a later date, without the meters."""

    name: str
    source: Path
    date: datetime.date | None
    overrides: Mapping[str, object]
    repeated: bool = False
    variant: str = ""
    place: str = ""  # of its run, under the batch's `runs`


def plan(
    sources: Sequence[Path],
    overrides: Mapping[str, object],
    vary: Mapping[str, Sequence[object]],
    repeats: int | None,
    chain: bool,
    warnings: list[str],
) -> list[list[Day]]:
    """Chains of days, which can run beside one another. An independent day is a chain of one."""
    paths = [path for source in sources for path in _scenarios(source, warnings)]
    if not paths:
        raise InputError(Fault("", "There is no scenario to run", "Give scenarios, or a folder that holds them"))
    named, changes = dict(zip(_names(paths), paths, strict=True)), variants(vary)
    folders = file_stems(name.replace("=", "-") for name in changes)
    chains = []
    for variant, changed in changes.items():
        days = _in_order(named, {**overrides, **changed}, repeats)
        if chain:
            _refuse_gaps(days)
        prefix = f"{folders[variant.replace('=', '-')]}/" if variant else ""
        stems = file_stems(day.name for day in days)
        placed = [replace(day, variant=variant, place=prefix + stems[day.name]) for day in days]
        chains += [placed] if chain else [[day] for day in placed]
    return chains


def _in_order(named: Mapping[str, Path], overrides: Mapping[str, object], repeats: int | None) -> list[Day]:
    """By date where every day has one, else as they were given."""
    days = [Day(name, path, _date(path, overrides), overrides) for name, path in named.items()]
    if repeats is not None:
        return _repeated(days, repeats)
    return sorted(days, key=lambda day: str(day.date)) if all(day.date for day in days) else days


def _scenarios(source: Path, warnings: list[str]) -> Iterator[Path]:
    if not source.exists():
        raise InputError(Fault(str(source), "There is no such folder or file", "Check the path"))
    if source.is_file() or _holds_scenario(source):
        yield source.parent if source.suffix.lower() == ".toml" else source
        return
    for path in sorted(children(source), key=_natural):
        if (path / MARK).exists() or (path / MANIFEST).exists():
            continue  # results, perhaps this batch's own
        if is_workbook(path) or (path.is_dir() and (_holds_scenario(path) or any(map(is_workbook, children(path))))):
            yield path
        elif path.is_dir():
            warnings.append(f"{path} is not a scenario, so it was left out.")


def _holds_scenario(folder: Path) -> bool:
    """A day that lacks its settings is still a day: it must fail, and not be passed over."""
    required = table_spellings(table for table in MARKET_TABLES if table.required)
    has_settings = settings_file(folder, SETTINGS_FILE, "mercado.toml") is not None
    return has_settings or any(fold(entry.name) in required for entry in file_entries(folder))


def _natural(path: Path) -> list[tuple[int, str]]:
    """So that day2 comes before day10."""
    return [(int(number or 0), text) for number, text in re.findall(r"([0-9]+)|([^0-9]+)", path.name)]


def _names(paths: Sequence[Path]) -> list[str]:
    uses = Counter(map(name_of, paths))
    names = [
        name if uses[name] == 1 else f"{path.resolve().parent.name}-{name}"
        for path in paths
        for name in [name_of(path)]
    ]
    name, count = Counter(names).most_common(1)[0]
    if count > 1:
        twin = paths[names.index(name)]
        raise InputError(Fault(str(twin), "Two scenarios have this name", "Give each once, or rename one of them"))
    return names


def _date(path: Path, overrides: Mapping[str, object]) -> datetime.date | None:
    """Faults in the scenario wait for its turn; those in `--set` would fail every day, and are raised now."""
    date, findings = None, Findings()
    try:
        date = read_market_settings(find_parts(path, findings), overrides, findings).settings.date
        findings.raise_faults()
    except InputError as error:
        if faults := [fault for fault in error.faults if fault.file == OVERRIDES]:
            raise InputError(faults) from None
    return date


def _repeated(days: Sequence[Day], repeats: int) -> list[Day]:
    if len(days) != 1 or not 1 <= repeats <= MAX_DAYS:
        raise InputError(Fault("--days", "This repeats one scenario", f"Give one, and from 1 to {MAX_DAYS:,} days"))
    [first] = days
    dates = [first.date and first.date + datetime.timedelta(days=offset) for offset in range(repeats)]
    return [
        replace(first, name=str(date or f"day-{offset + 1:03}"), date=date, repeated=offset > 0)
        for offset, date in enumerate(dates)
    ]


def _refuse_gaps(days: Sequence[Day]) -> None:
    remedy = "A chain needs consecutive days: add the missing ones, correct the date, or leave out --chain"
    faults = [
        Fault(str(day.source), f"Its date, {day.date}, does not follow {before.date} of {before.name}", remedy)
        for before, day in pairwise(days)
        if before.date and day.date and (day.date - before.date).days != 1
    ]
    if faults:
        raise InputError(faults)
