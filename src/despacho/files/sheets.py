"""A grid of cells, from a text file or a workbook, before anything is known of its meaning."""

import csv
import io
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from despacho.domain import Fault, InputError
from despacho.files import limits
from despacho.files.text import read_text

Cell = str | float
"""Text, or a number that a workbook stores as one."""

Line = tuple[int, list[Cell]]
"""A row that is not empty, with its number as a spreadsheet shows it."""

DELIMITERS = (";", "\t", ",")  # the comma is last, so that a lone column keeps its decimal commas


@dataclass(frozen=True)
class Sheet:
    lines: list[Line]
    delimiter: str = ""


Rating = Callable[[list[Line]], tuple[float, int]]
"""How well the first lines of a file, split in one way, show the header looked for."""


def read_delimited(path: Path, label: str, rate: Rating) -> Sheet:
    """A text table, split by whichever of comma, semicolon and tab best shows its header."""
    text = read_text(path, label)
    check_size(label, rows=text.count("\n"), cells=text.count("\n") + max(map(text.count, DELIMITERS)))
    head = text[: 2**20].lstrip()
    delimiter = max(DELIMITERS, key=lambda delimiter: rate(_first_lines(head, label, delimiter)))
    return Sheet(list(_lines(text, label, delimiter, strict=True)), delimiter)


def check_size(label: str, rows: int = 0, columns: int = 0, cells: int = 0) -> None:
    for what, count, limit in (
        ("rows", rows, limits.ROWS),
        ("columns", columns, limits.COLUMNS),
        ("cells", cells, limits.CELLS),
    ):
        if count > limit:
            remedy = "Delete stray rows and columns; one row with a blank period stands for every period"
            raise InputError(Fault(label, f"The table has {count:,} {what}, above the limit of {limit:,}", remedy))


def cell_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def _first_lines(text: str, label: str, delimiter: str) -> list[Line]:
    lines: list[Line] = []
    try:
        lines.extend(islice(_lines(text, label, delimiter, strict=False), limits.TITLE_ROWS + 1))
    except InputError:
        return lines  # the full reading reports it, if this is the delimiter
    return lines


def _lines(text: str, label: str, delimiter: str, strict: bool) -> Iterator[Line]:
    """Strictness matters: a quote left open would swallow the rows after it."""
    number = 0
    try:
        reader: Iterator[list] = csv.reader(
            io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict
        )
        for number, cells in enumerate(reader, 1):
            if len(cells) > limits.COLUMNS:
                check_size(label, columns=len(cells))
            if "".join(cells).strip():
                yield number, cells
    except csv.Error:
        problem = 'A cell has a quote (") that does not close at its end, or is far too long'
        remedy = "Close or remove the quote; write a quote inside a quoted cell twice"
        raise InputError(Fault(label, problem, remedy, number + 1)) from None
