"""The cells of one of XM's files, however it was saved again, as numbers, hours and dates."""

import datetime
import re
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

import numpy as np

from despacho.domain import Fault, Floats, InputError
from despacho.files import limits
from despacho.files.numbers import Readings, both_ways, is_ambiguous, readings, shown_mark
from despacho.files.sheets import Cell, Line, cell_text
from despacho.files.source import file_entry
from despacho.files.words import quote, tidy

HOURS = 24
GET_AGAIN = "Get the file again from XM, or mend the row"

_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?!\d)")
_YEAR_LAST = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4})(?!\d)")
_EXCEL_EPOCH = datetime.date(1899, 12, 30)


class Grid:
    """The rows that are not empty, less their trailing blanks. In a workbook, those of its one sheet of data."""

    def __init__(self, path: Path) -> None:
        self.file = str(path)
        sheet = file_entry(path, self.file).load(lambda lines: (sum(len(cells) > 2 for _, cells in lines), 0))
        self.lines: list[Line] = [(row, kept) for row, cells in sheet.lines if (kept := _trimmed(cells))]
        self._delimiter = sheet.delimiter
        self._readings: dict[str, Readings] = {}
        if not self.lines:
            raise self.error("The file is empty", "Get it again from XM")

    def error(self, problem: str, remedy: str, row: int | None = None, column: int | None = None) -> InputError:
        """`column` counts from 0."""
        return InputError(Fault(self.file, problem, remedy, row, None if column is None else str(column + 1)))

    def is_number(self, cell: Cell) -> bool:
        return self._read(cell) != (None, None)

    def number(self, line: Line, column: int, blank: float | None = None) -> float:
        """No figure of XM's is negative. A blank is refused unless `blank` gives its value."""
        row, cells = line
        cell = cells[column] if column < len(cells) else ""
        if cell == "":
            if blank is None:
                raise self.error("The cell is blank", GET_AGAIN, row, column)
            return blank
        point, comma = both = self._read(cell)
        if self._mark is None and is_ambiguous(both):
            raise self.error(both_ways(str(cell)), "Use the file as XM publishes it, with commas", row, column)
        value = comma if self._mark == "," or (self._mark is None and point is None) else point
        if value is None or not 0 <= value <= limits.MAGNITUDE:
            raise self.error(f"{quote(cell)} is not a number of 0 or more", GET_AGAIN, row, column)
        return value

    def hourly(self, line: Line, first: int, or_one: bool = False) -> Floats:
        """The 24 values from column `first` to the end of the row. With `or_one`, one value stands for them all."""
        count = len(line[1]) - first
        if count == 1 and or_one:
            return np.full(HOURS, self.number(line, first))
        if count != HOURS:
            raise self.error(f"The row has {max(count, 0)} hourly values, not {HOURS}", GET_AGAIN, line[0])
        return np.array([self.number(line, first + hour) for hour in range(HOURS)])

    def dates(self, lines: Sequence[Line], column: int) -> list[datetime.date]:
        """A column of dates. Whether the day or the month comes first is told by the whole column."""
        cells = [cell_text(cells[column]) if column < len(cells) else "" for _, cells in lines]
        pairs = {(int(match[1]), int(match[2])) for text in set(cells) if (match := _YEAR_LAST.match(text))}
        month_first = any(second > 12 for _, second in pairs)
        if not month_first and any(a != b for a, b in pairs) and all(first <= 12 for first, _ in pairs):
            problem = "Nothing tells whether these dates have the day or the month first"
            raise self.error(problem, "Write them as YYYY-MM-DD", lines[0][0], column)
        known = {text: parse_date(text, month_first) for text in set(cells)}
        found = []
        for (row, _), text in zip(lines, cells, strict=True):
            if (date := known[text]) is None:
                raise self.error(f"{quote(text)} is not a date", "Write it as YYYY-MM-DD", row, column)
            found.append(date)
        return found

    def _read(self, cell: Cell) -> Readings:
        if not isinstance(cell, str):
            return cell, cell
        if cell not in self._readings:
            self._readings[cell] = readings(cell)
        return self._readings[cell]

    @cached_property
    def _mark(self) -> str | None:
        shown = shown_mark(map(self._read, {cell for _, cells in self.lines for cell in cells}))
        return shown or ("." if self._delimiter == "," else None)


def parse_date(text: str, month_first: bool = False) -> datetime.date | None:
    """The date that `text` starts with, or that a spreadsheet's serial number stands for."""
    try:
        if match := _YEAR_FIRST.match(text):
            return datetime.date(int(match[1]), int(match[2]), int(match[3]))
        if match := _YEAR_LAST.match(text):
            day, month = (match[2], match[1]) if month_first else (match[1], match[2])
            return datetime.date(int(match[3]), int(month), int(day))
    except ValueError:
        return None
    return _EXCEL_EPOCH + datetime.timedelta(int(text)) if re.fullmatch(r"[3-6][0-9]{4}", text) else None


def _trimmed(cells: Sequence[Cell]) -> list[Cell]:
    kept = [tidy(cell) if isinstance(cell, str) else cell for cell in cells]
    while kept and kept[-1] == "":
        kept.pop()
    return kept
