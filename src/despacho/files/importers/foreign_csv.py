"""Another project's CSV files, of which only some columns are wanted."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from despacho.domain import Fault, InputError
from despacho.files.numbers import both_ways, is_ambiguous, readings, shown_mark
from despacho.files.sheets import Line, cell_text, read_delimited
from despacho.files.words import fold, quote, tidy

BLANKS = ("", "NA", "N/A", "NAN")
SAMPLE_ROWS = 200
CUT_SHORT = "If the file was cut short, get it again"


@dataclass(frozen=True)
class Record:
    """One row. Indexing gives a number; an optional number left blank is not in `numbers`."""

    file: str
    row: int
    text: dict[str, str]
    numbers: dict[str, float]

    def __getitem__(self, column: str) -> float:
        return self.numbers[column]

    def fault(self, column: str, problem: str, remedy: str) -> Fault:
        return Fault(self.file, problem, remedy, self.row, column)


@dataclass(frozen=True)
class Sheet:
    """The rows under a header. `decimal` is None if nothing in the file tells its decimal mark."""

    file: str
    header_row: int
    columns: dict[str, int]
    rows: list[Line]
    decimal: str | None

    @classmethod
    def read(cls, path: Path, heading: str) -> "Sheet":
        """The header is the first row that holds `heading`."""

        def find_header(lines: list[Line]) -> int | None:
            return next((i for i, (_, cells) in enumerate(lines) if fold(heading) in map(_folded, cells)), None)

        sheet = read_delimited(path, path.name, lambda lines: (find_header(lines) is not None, 0))
        index = find_header(sheet.lines)
        if index is None:
            raise InputError(Fault(path.name, f"No row has the heading {quote(heading)}", "Restore the header"))
        (number, header), rows = sheet.lines[index], sheet.lines[index + 1 :]
        columns = {_folded(cell): position for position, cell in enumerate(header) if _folded(cell)}
        if rows and len(rows[-1][1]) <= max(columns.values()):
            raise InputError(Fault(path.name, "The last row has fewer cells than the header", CUT_SHORT, rows[-1][0]))
        shown = shown_mark(readings(tidy(cell_text(cell))) for _, cells in rows[:SAMPLE_ROWS] for cell in cells)
        return cls(path.name, number, columns, rows, shown or ("." if sheet.delimiter == "," else None))

    def has(self, column: str) -> bool:
        return fold(column) in self.columns

    def where(self, wanted: Mapping[str, int]) -> "Sheet":
        """The rows with these whole numbers in these columns."""
        self._require(list(wanted))
        rows = self.rows
        for column, value in wanted.items():
            position = self.columns[fold(column)]
            texts = [_cell(cells, position) for _, cells in rows]
            matching = {text for text in set(texts) if value in readings(text)}
            rows = [row for row, text in zip(rows, texts, strict=True) if text in matching]
        return replace(self, rows=rows)

    def records(self, texts: Sequence[str], numbers: Sequence[str] = (), optional: Sequence[str] = ()) -> list[Record]:
        """Every row, with the named columns read; or an InputError with every cell that cannot be."""
        self._require([*texts, *numbers])
        records, faults = [], []
        positions = {column: self.columns[fold(column)] for column in (*texts, *numbers, *optional) if self.has(column)}
        for row, cells in self.rows:
            record = Record(self.file, row, {}, {})
            for column, position in positions.items():
                cell = _cell(cells, position)
                if column in optional and cell.upper() in BLANKS:
                    continue
                if not cell:
                    faults.append(record.fault(column, "The cell is empty", "Fill it in"))
                elif column in texts:
                    record.text[column] = cell
                elif self.decimal is None and is_ambiguous(readings(cell)):
                    faults.append(record.fault(column, both_ways(cell), "Save the file with commas between cells"))
                elif (value := self._number(cell)) is None:
                    faults.append(record.fault(column, f"{quote(cell)} is not a number", "Write one"))
                else:
                    record.numbers[column] = value
            records.append(record)
        if faults:
            raise InputError(faults)
        return records

    def _number(self, cell: str) -> float | None:
        point, comma = readings(cell)
        value = comma if self.decimal == "," or (self.decimal is None and point is None) else point
        return value if value is not None and math.isfinite(value) else None

    def _require(self, columns: Sequence[str]) -> None:
        if missing := [column for column in columns if not self.has(column)]:
            raise InputError(
                Fault(self.file, f"There is no column {quote(column)}", "Add it", self.header_row) for column in missing
            )


def _folded(cell: str | float) -> str:
    return fold(cell_text(cell))


def _cell(cells: Sequence[str | float], position: int) -> str:
    return tidy(cell_text(cells[position])) if position < len(cells) else ""


def find_path(folder: Path, relative: str) -> Path | None:
    """A file under `folder`, in whatever case its name is written: these data sets were made on Windows."""
    path = folder
    for part in relative.replace("\\", "/").split("/"):
        if not path.is_dir():
            return None
        alike = (child for child in sorted(path.iterdir()) if child.name.casefold() == part.casefold())
        path = path / part if (path / part).exists() else next(alike, path / part)
    return path if path.is_file() else None
