"""Which of XM's files lie in some folders, and which day each belongs to. Most names give only a month and a day."""

import datetime
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from despacho.domain import Fault, InputError
from despacho.files.importers.xm.offers import written_date
from despacho.files.importers.xm.tables import History, Kind, Resource, kind_of, read_history, read_resources
from despacho.files.source import OTHER_SPREADSHEETS, TEXT_SUFFIXES, WORKBOOK_SUFFIXES, children, file_entry
from despacho.files.words import fold

_DAILY = re.compile(r"(ofei|dofe|pronsin|ddem|dagc|imar|ddin)(\d\d)(\d\d)(?:nal)?")
_OTHERS = {
    "pronsin": "a demand forecast",
    "ddem": "a demand forecast",
    "dagc": "secondary reserve",
    "imar": "a published price",
    "ddin": "exports, which the national price leaves out",
}
_YEAR = re.compile(r"(?<!\d)(?:199|20\d)\d(?!\d)")
_DEPTH = 3  # year, month and day


@dataclass(frozen=True)
class Day:
    """`offers` is None for a day that only tables of many days describe; `date` is None if nothing tells the year."""

    date: datetime.date | None
    folder: Path
    offers: Path | None = None

    def __str__(self) -> str:
        return str(self.date or self.offers)


class Archive:
    """`year` is that of the files whose text does not tell. Each table is read once, when first needed."""

    def __init__(self, sources: Sequence[Path], year: int | None = None) -> None:
        self.label = ", ".join(map(str, sources))
        self._year = year
        self._daily: dict[tuple[str, int, int], list[Path]] = defaultdict(list)
        self._tables: dict[Kind, list[Path]] = defaultdict(list)
        self._lists: list[Path] = []
        self._read: dict[tuple[Path, Kind], History] = {}
        asked = {path.resolve(): path for source in sources for path in _files(source)}
        self._offers = [path for path in asked.values() if _is_offers(path)]
        # A file of offers that is named by itself brings its companions, but not the other days beside it.
        beside = {path.resolve(): path for source in sources if _is_offers(source) for path in _under(source.parent, 0)}
        for path in (asked | beside).values():
            self._file(path)

    def days(self) -> list[Day]:
        """A day for each file of offers; with none, for each date of the tables of availability."""
        days = [Day(self._date(path), path.parent, path) for path in self._offers]
        if not days:
            tables = [(path.parent, self.history(path, "availability")) for path in self._tables["availability"]]
            days = list({date: Day(date, folder) for folder, table in tables for date in table.days}.values())
        if not days:
            remedy = "A day needs OFEImmdd.txt or dOFEmmdd.txt, or tables of both availability and offer prices"
            raise InputError(Fault(self.label, f"There are no offers with availability here{self._holdings()}", remedy))
        return sorted(days, key=lambda day: (day.date or datetime.date.max, str(day.offers)))

    def daily(self, kind: str, day: Day, date: datetime.date) -> Path | None:
        """The file of `date` beside the day's offers, else one in a folder that is named after its year."""
        paths = self._daily.get((kind, date.month, date.day), [])
        beside = (path for path in paths if path.parent.resolve() == day.folder.resolve())
        return next(beside, None) or next((path for path in paths if _folder_year(path) == date.year), None)

    def table(self, kind: Kind, date: datetime.date) -> History | None:
        """The first table of this kind that has the date."""
        histories = (self.history(path, kind) for path in self._tables[kind])
        return next((history for history in histories if date in history.days), None)

    def history(self, path: Path, kind: Kind) -> History:
        if (path, kind) not in self._read:
            self._read[path, kind] = read_history(path, kind)
        return self._read[path, kind]

    def resources(self, beside: Path) -> dict[str, Resource]:
        """The list of plants that lies beside a table, or else in the archive."""
        lists = [path for path in children(beside.parent) if _is_resource_list(path)] or self._lists
        return read_resources(lists[0]) if lists else {}

    def _file(self, path: Path) -> None:
        if key := _daily_key(path):
            self._daily[key].append(path)
        elif _is_resource_list(path):
            self._lists.append(path)
        elif kind := kind_of(path):
            self._tables[kind].append(path)

    def _date(self, path: Path) -> datetime.date | None:
        kind, month, day = _daily_key(path) or ("", 0, 0)
        with suppress(InputError):  # a damaged file is reported when its day is read
            if kind == "ofei" and (written := written_date(path)):
                return written
        year = _folder_year(path) or self._year or self._year_in_tables(path.parent, month, day)
        try:
            return datetime.date(year, month, day) if year else None
        except ValueError:
            return None

    def _year_in_tables(self, folder: Path, month: int, day: int) -> int | None:
        tables = [self.history(path, "published") for path in self._tables["published"] if path.parent == folder]
        years = {date.year for table in tables for date in table.days if (date.month, date.day) == (month, day)}
        return years.pop() if len(years) == 1 else None

    def _holdings(self) -> str:
        held = [f"{path.name} has {self.history(path, kind)}" for kind, paths in self._tables.items() for path in paths]
        held += [f"{path.name} is a list of plants" for path in self._lists]
        held += [f"{paths[0].name} has {_OTHERS[key[0]]}" for key, paths in list(self._daily.items())[:3]]
        return f": {'; '.join(held)}" if held else ""


def _files(source: Path) -> Iterable[Path]:
    if not source.exists():
        raise InputError(Fault(str(source), "There is no such folder or file", "Check the path"))
    return _under(source, _DEPTH) if source.is_dir() else [source]


def _under(folder: Path, depth: int) -> Iterator[Path]:
    for path in children(folder):
        if path.is_dir():
            yield from _under(path, depth - 1) if depth else ()
        elif path.suffix.lower() in TEXT_SUFFIXES + WORKBOOK_SUFFIXES + OTHER_SPREADSHEETS:
            yield path


def _daily_key(path: Path) -> tuple[str, int, int] | None:
    match = _DAILY.fullmatch(fold(file_entry(path, "").name))
    return (match[1], int(match[2]), int(match[3])) if match else None


def _is_offers(path: Path) -> bool:
    key = _daily_key(path)
    return key is not None and key[0] in ("ofei", "dofe") and path.is_file()


def _is_resource_list(path: Path) -> bool:
    return fold(path.name).startswith("listadorecursos")


def _folder_year(path: Path) -> int | None:
    """From the name of the file's folder, or of the one above where that is only a month, as in 2012/01."""
    folder = path.resolve().parent
    match = _YEAR.search(folder.parent.name if re.fullmatch(r"\d\d?", folder.name) else folder.name)
    return int(match[0]) if match else None
