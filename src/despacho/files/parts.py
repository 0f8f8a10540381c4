"""Finds the parts of a scenario: its settings, tables, network, session updates and actuals."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from despacho.domain import Fault, InputError
from despacho.files.findings import Findings
from despacho.files.market_tables import ACTUALS_TABLES, MARKET_TABLES, SETTINGS_SHEET, UPDATE_TABLES
from despacho.files.schema import Table
from despacho.files.settings import settings_file
from despacho.files.source import MISSPELT, Entry, children, entries_at, file_entries, is_workbook, table_spellings
from despacho.files.words import fold, nearest, quote, spellings

SETTINGS_FILE = "market.toml"
_FOLDERS = spellings({"sessions": ("sesiones",), "actuals": ("reales", "medidas")})
_SESSION = r"(?:sessions?|sesi[oó]n|sesiones|s)[\W_]*"
_SESSION_FOLDER = re.compile(rf"(?:{_SESSION})?([0-9]{{1,6}})(?:\.xls[xm])?", re.IGNORECASE)
_PREFIXED = re.compile(rf"(?:{_SESSION}([0-9]{{1,6}})|actuals?|real(?:es)?)[\W_]+(.+)", re.IGNORECASE)
_SUFFIXED = re.compile(rf"(.+?)[\W_]+(?:{_SESSION}([0-9]{{1,6}})|real(?:es)?)", re.IGNORECASE)


@dataclass
class Part:
    """The possible tables of one session, or of the actuals."""

    label: str
    entries: list[Entry] = field(default_factory=list)


@dataclass
class Parts:
    folder: Path
    settings: Path | Entry | None = None
    tables: list[Entry] = field(default_factory=list)
    sessions: dict[int, Part] = field(default_factory=dict)
    actuals: Part = field(default_factory=lambda: Part("actuals"))
    other_folders: list[Path] = field(default_factory=list)


def find_parts(path: Path, findings: Findings) -> Parts:
    """`path` is a scenario's folder, its `market.toml` or its workbook."""
    if path.is_file() and not is_workbook(path):
        if path != settings_file(path.parent, SETTINGS_FILE, "mercado.toml"):
            raise InputError(Fault(str(path), "This is not a scenario", "Give its folder, or an .xlsx workbook"))
        path = path.parent
    parts = Parts(path if path.is_dir() else path.parent)
    for entry in entries_at(path, MARKET_TABLES):
        _sort(entry, parts)
    toml = settings_file(parts.folder, SETTINGS_FILE, "mercado.toml")
    if toml and isinstance(parts.settings, Entry) and path.is_dir():
        remedy = "Keep only one of them, or name the workbook in place of the folder"
        findings.add(Fault(toml.name, f"The settings are also in {parts.settings.label}", remedy))
    parts.settings = parts.settings or toml
    parts.tables = [entry for entry in parts.tables if entry.path != toml]
    if path.is_dir():
        _find_folders(parts, findings)
    return parts


def outside_part(path: Path, tables: Sequence[Table], session: int | None = None) -> Part:
    """A session's updates, or with no `session` the actuals, from a folder, workbook or file outside the scenario."""
    inner = Parts(path)
    for entry in entries_at(path, tables, f"{path}/"):
        _sort(entry, inner)
    own = inner.sessions.get(session) if session else inner.actuals
    entries = own.entries if own and own.entries else [] if inner.settings else inner.tables
    known = table_spellings(tables)
    if not any(nearest(entry.name, known, MISSPELT) for entry in entries) and (
        entries or not session or not path.is_dir() or children(path)
    ):
        names = ", ".join(f"{table.name}.csv" for table in tables[:4])
        raise InputError(
            Fault(str(path), "There is no table here", f"Give the folder that holds, for example, {names}")
        )
    return Part(str(path), entries)


def own_files(parts: Parts) -> Mapping[str, Path]:
    """The files of a scenario that the reader may open, by their path inside its folder."""
    entries = [*parts.tables, *parts.actuals.entries, *(e for part in parts.sessions.values() for e in part.entries)]
    paths = {entry.path for entry in entries if entry.is_tabular}
    if parts.settings:
        paths.add(parts.settings if isinstance(parts.settings, Path) else parts.settings.path)
    return {path.relative_to(parts.folder).as_posix(): path for path in sorted(paths)}


def warn_of_other_folders(parts: Parts, network: str, findings: Findings) -> None:
    """A folder with tables in it that nothing reads."""
    known = table_spellings((*MARKET_TABLES, *ACTUALS_TABLES))
    for folder in parts.other_folders:
        with suppress(InputError):
            names = {fold(entry.name) for entry in file_entries(folder) if entry.is_tabular}
            if names & known.keys() and folder.name not in re.split(r"[/\\]", network):
                remedy = "Only sessions, actuals and the network are; if the folder is your own, start its name with #"
                findings.warn(folder.name, "Not read", remedy)


def _sort(entry: Entry, parts: Parts) -> None:
    """A sheet (or file) called "session 2 demand" or "demanda real" belongs to that part."""
    session, name = _part_and_table(entry.name) if entry.is_tabular else (None, None)
    if entry.book and fold(entry.name) in table_spellings([SETTINGS_SHEET]) and not parts.settings:
        parts.settings = entry
    elif not name:
        parts.tables.append(entry)
    elif session:
        parts.sessions.setdefault(int(session), Part(entry.label)).entries.append(replace(entry, name=name))
    else:
        parts.actuals.entries.append(replace(entry, name=name))


def _part_and_table(name: str) -> tuple[str | None, str | None]:
    """The session's number, or none for the actuals, and the table's name. No name for a day-ahead table."""
    if prefixed := _PREFIXED.fullmatch(name):
        return prefixed[1], prefixed[2]
    suffixed = _SUFFIXED.fullmatch(name)
    if suffixed and fold(suffixed[1]) in table_spellings(UPDATE_TABLES if suffixed[2] else ACTUALS_TABLES):
        return suffixed[2], suffixed[1]
    return None, None


def _find_folders(parts: Parts, findings: Findings) -> None:
    folders = {folder: _FOLDERS.get(fold(folder.name)) for folder in children(parts.folder) if folder.is_dir()}
    for folder, kind in folders.items():
        meant = nearest(folder.name, _FOLDERS, MISSPELT)
        with findings.collecting():
            if kind == "actuals":
                parts.actuals.entries += _inner_entries(folder, ACTUALS_TABLES, folder.name, findings)
            elif kind == "sessions":
                _find_sessions(folder, parts, findings)
            elif meant and meant not in folders.values():
                place = "sessions/1, sessions/2 and so on" if meant == "sessions" else meant
                remedy = f"Such tables go in {place}. If the folder is your own, start its name with #"
                findings.add(Fault(folder.name, f"{quote(folder.name)} is not a folder of a scenario", remedy))
            else:
                parts.other_folders.append(folder)


def _find_sessions(folder: Path, parts: Parts, findings: Findings) -> None:
    tabular = {entry.path for entry in file_entries(folder) if entry.is_tabular}
    for path in children(folder):
        label = f"{folder.name}/{path.name}"
        if numbered := _SESSION_FOLDER.fullmatch(path.name):
            part = parts.sessions.setdefault(int(numbered[1]), Part(label))
            part.entries += _inner_entries(path, UPDATE_TABLES, label, findings)
        elif path.is_dir() or path in tabular:
            findings.add(Fault(label, "This belongs to no session", "Put updates in sessions/1, sessions/2 and so on"))


def _inner_entries(path: Path, tables: Sequence[Table], label: str, findings: Findings) -> list[Entry]:
    for folder in filter(Path.is_dir, children(path) if path.is_dir() else ()):
        findings.warn(f"{label}/{folder.name}", "Not read", f"Tables go straight into {label}")
    return entries_at(path, tables, f"{label}/")
