"""Tells which file or sheet holds which table. Nothing like a table, in name or heading, is passed over in silence."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from despacho.domain import Fault, InputError
from despacho.files.findings import Findings
from despacho.files.header import find_header, is_note
from despacho.files.schema import Table
from despacho.files.sheets import Line, Rating, Sheet, read_delimited
from despacho.files.words import fold, nearest, quote, some, spellings

if TYPE_CHECKING:
    from despacho.files.workbook import Workbook

TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
OTHER_SPREADSHEETS = (".xls", ".xlsb", ".ods", ".numbers")
MISSPELT = 0.75
"""A name at least this like a table's is taken for a misspelling of it."""
_ALIKE = 0.6
_LOOKED_INTO_BYTES = 2**20

_PROSE = ("readme", "leame", "leeme", "license", "licencia", "portada", "indice")


@dataclass(frozen=True, eq=False)
class Entry:
    """A file, or one sheet of a workbook, that may be a table."""

    name: str
    label: str
    path: Path
    book: "Workbook | None" = None
    sheet_name: str = ""

    @property
    def is_tabular(self) -> bool:
        return self.book is not None or self.name != self.path.name or not self.path.suffix

    def load(self, rate: Rating) -> Sheet:
        suffix = self.path.suffix.lower()
        if self.book:
            return self.book.sheet(self.sheet_name, self.label)
        if suffix in OTHER_SPREADSHEETS:
            raise InputError(Fault(self.label, f"{suffix} files are not read", "Save it as .xlsx or as CSV"))
        if suffix not in WORKBOOK_SUFFIXES:
            return read_delimited(self.path, self.label, rate)
        sheets = {entry.name: entry.load(rate) for entry in sheet_entries(self.path, self.label)}
        filled = [name for name, sheet in sheets.items() if sheet.lines and rate(sheet.lines)[0]]
        if len(filled) > 1:
            problem = f"More than one sheet looks like the table: {some(filled)}"
            raise InputError(Fault(self.label, problem, "Keep one, and start the names of the others with #"))
        return sheets[filled[0]] if filled else max(sheets.values(), key=lambda s: len(s.lines), default=Sheet([]))


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() in WORKBOOK_SUFFIXES and not path.is_dir()


def children(folder: Path) -> list[Path]:
    """What a folder holds, less hidden files and the locks that spreadsheets leave beside an open file."""
    try:
        return sorted(path for path in folder.iterdir() if not path.name.startswith((".", "~$", "#")))
    except OSError as error:
        raise InputError(Fault(str(folder), f"The folder cannot be read: {error.strerror}", "Check the path")) from None


def file_entry(path: Path, label: str) -> Entry:
    name = path.name
    while Path(name).suffix.lower() in TEXT_SUFFIXES + WORKBOOK_SUFFIXES + OTHER_SPREADSHEETS:
        name = Path(name).stem  # Windows hides extensions, so people type a second one
    return Entry(name, label, path)


def file_entries(folder: Path, prefix: str = "") -> list[Entry]:
    """Every file of a folder that could be a table, labelled with `prefix`."""
    entries = [file_entry(path, prefix + path.name) for path in children(folder) if not path.is_dir()]
    return [entry for entry in entries if fold(entry.name) not in _PROSE and not is_note(entry.name)]


def sheet_entries(path: Path, label: str) -> list[Entry]:
    from despacho.files.workbook import Workbook

    book = Workbook(path, label)
    names = [name for name in book.sheet_names if fold(name) not in _PROSE and not is_note(name)]
    return [Entry(name, f"{label}, sheet {name}", path, book, name) for name in names]


def entries_at(path: Path, tables: Sequence[Table], prefix: str = "") -> list[Entry]:
    """The possible tables of a folder, a workbook or a single file.

    A folder's one workbook stands for its sheets, unless the folder has the first required table as a file (or, where
    none is required, any table).
    """
    known = table_spellings(tables)
    if not path.exists():
        raise InputError(Fault(str(path), "There is no such folder or file", "Check the path"))
    entries = file_entries(path, prefix) if path.is_dir() else [file_entry(path, prefix.rstrip("/") or path.name)]
    books = [entry for entry in entries if is_workbook(entry.path) and fold(entry.name) not in known]
    main = [table.name for table in tables if table.required][:1] or [table.name for table in tables]
    if not books or any(known.get(fold(entry.name)) in main for entry in entries):
        return entries
    if len(books) > 1:
        problem = f"There is more than one workbook: {some([book.path.name for book in books])}"
        raise InputError(Fault(str(path), problem, "Name the one to read in place of the folder"))
    return [entry for entry in entries if entry is not books[0]] + sheet_entries(books[0].path, books[0].label)


def table_spellings(tables: Iterable[Table]) -> dict[str, str]:
    return spellings({table.name: table.aliases for table in tables})


def match_tables(entries: Iterable[Entry], tables: Sequence[Table], findings: Findings) -> dict[str, Entry | None]:
    """The entry of each table found; None where one was found but cannot be used, and a fault says why."""
    known = table_spellings(tables)
    found: dict[str, Entry | None] = {}
    strays = []
    for entry in entries:
        name = known.get(fold(entry.name))
        if name is None:
            strays.append(entry)
        elif other := found.get(name):
            findings.add(Fault(entry.label, f"The table {name} is also in {other.label}", "Keep only one of them"))
        else:
            found[name] = entry
    for entry in strays:
        tabular = entry.is_tabular
        meant = nearest(entry.name if tabular else entry.path.stem, known, MISSPELT if tabular else 1.0)
        if meant and meant not in found:
            remedy = f"Did you mean {meant if entry.book else meant + '.csv'!r}? If not, start its name with #"
            findings.add(Fault(entry.label, f"{quote(entry.name)} is not the name of a table", remedy))
            found[meant] = None
        elif tabular and (nearest(entry.name, known, _ALIKE) or _may_be_a_table(entry, tables)):
            findings.warn(
                entry.label, "Not read, since no table has this name", "If it is yours, start its name with #"
            )
    return found


def _may_be_a_table(entry: Entry, tables: Sequence[Table]) -> bool:
    """Whether it opens with a heading of some table, has several further down, or is too large or odd to tell."""

    def rate(lines: list[Line]) -> tuple[float, int]:
        top = next((index for index, (_, cells) in enumerate(lines) if sum(cell != "" for cell in cells) > 1), 0)
        headers = (find_header(lines, table) for table in tables)
        return max((score for score, index in headers if score > 1 or index <= top), default=0), 0

    try:
        is_large = not entry.book and entry.path.stat().st_size > _LOOKED_INTO_BYTES
        return is_large or rate(entry.load(rate).lines)[0] > 0
    except (InputError, OSError):
        return True
