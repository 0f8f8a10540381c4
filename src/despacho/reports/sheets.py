"""The one workbook style: real numbers with formats, frozen headers, filters, and text that stays text."""

import io
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import xlsxwriter

from despacho.reports.page import Column, Table, is_number

MAX_TABLE_ROWS = 1_000_000  # Excel stops at 1,048,576; a longer table goes on in another sheet
_MAX_WIDTH = 70
_STYLES: dict[str, dict[str, Any]] = {
    "body": {},
    "wrapped": {"text_wrap": True},
    "title": {"bold": True, "font_size": 15, "font_color": "#12324f"},
    "caption": {"bold": True, "font_size": 12, "font_color": "#12324f"},
    "note": {"font_color": "#5b6876"},
    "header": {"bold": True, "font_color": "#ffffff", "bg_color": "#12324f", "text_wrap": True},
    "total": {"bold": True, "top": 1},
}


@dataclass(frozen=True)
class Sheet:
    """Tables, one under another. The last has the filters; a table alone has its header and `key_columns` frozen."""

    name: str
    tables: Sequence[Table]
    title: str = ""
    subtitle: str = ""
    key_columns: int = 0


def write_workbook(path: Path, sheets: Sequence[Sheet]) -> Path:
    content = io.BytesIO()  # so that a locked file or a full disk is a plain OSError
    with xlsxwriter.Workbook(content, {"in_memory": True}) as workbook:
        formats = _Formats(workbook)
        for sheet in sheets:
            for part in _parts(sheet):
                _Writer(workbook.add_worksheet(part.name), formats).write(part)
    path.write_bytes(content.getvalue())
    return path


def _parts(sheet: Sheet) -> Iterator[Sheet]:
    name = re.sub(r"[\[\]:*?/\\']", " ", sheet.name)[:27]
    *others, last = sheet.tables
    for part, start in enumerate(range(0, len(last.rows) or 1, MAX_TABLE_ROWS)):
        end = start + MAX_TABLE_ROWS
        table = replace(last, rows=last.rows[start:end], total=last.total if end >= len(last.rows) else ())
        yield replace(sheet, name=f"{name} {part + 1}" if part else name, tables=[table] if part else [*others, table])


class _Formats(dict[tuple[str, str, bool], Any]):
    """Cell formats by style, number format and side, made when first used."""

    def __init__(self, workbook: Any) -> None:
        self.workbook = workbook

    def __missing__(self, key: tuple[str, str, bool]) -> Any:
        style, number_format, on_right = key
        # The quote prefix keeps "=A1" or "007" as text even after the user edits the cell.
        kind = {"num_format": number_format} if number_format else {"quote_prefix": True}
        place = {"align": "right" if on_right else "left", "indent": 1, "valign": "top"}
        self[key] = self.workbook.add_format({**place, **kind, **_STYLES[style]})
        return self[key]


class _Writer:
    """Fills one worksheet from the top down."""

    def __init__(self, worksheet: Any, formats: _Formats) -> None:
        self.worksheet = worksheet
        self.formats = formats
        self.row = 0
        self.widths: dict[int, float] = {}
        self.heights: dict[int, float] = {}

    def write(self, sheet: Sheet) -> None:
        self._line(sheet.title, "title")
        self._line(sheet.subtitle, "note")
        for table in sheet.tables:
            self.row += bool(self.row)
            self._line(table.title, "caption")
            header = self.row
            self._table(table)
        last = sheet.tables[-1]
        self.worksheet.autofilter(header, 0, header + len(last.rows), len(last.columns) - 1)
        if len(sheet.tables) == 1:
            self.worksheet.freeze_panes(header + 1, sheet.key_columns)
            self.worksheet.repeat_rows(header)
        elif sheet.title:
            self.worksheet.freeze_panes(1, 0)
        for index, width in self.widths.items():
            self.worksheet.set_column(index, index, width)
        self.worksheet.set_landscape()
        self.worksheet.fit_to_pages(1, 0)
        if sheet.title:
            self.worksheet.hide_gridlines(2)

    def _line(self, text: str, style: str) -> None:
        if text:
            self._text(self.row, 0, text, self.formats[style, "", False])
            self.row += 1

    def _table(self, table: Table) -> None:
        first, after = self.row + 1, self.row + 1 + len(table.rows)
        for index, given in enumerate(table.columns):
            column = Column(given) if isinstance(given, str) else given
            values = [row[index] for row in table.rows]
            totals = list(table.total[index : index + 1])
            number_format, width = _measure(column, values + totals)
            self.widths[index] = max(self.widths.get(index, 0), min(width, _MAX_WIDTH))
            self._text(self.row, index, column.label, self.formats["header", "", bool(number_format)])
            wrapped = column.wrap and width > _MAX_WIDTH
            self._cells(first, index, values, "wrapped" if wrapped else "body", number_format)
            if wrapped:
                self._fit_rows(first, values)
            self._cells(after + 1, index, totals, "total", number_format)  # past a gap, so that sorting leaves it
        self.worksheet.set_row(self.row, 32)
        self.row = after + (2 if table.total else 0)
        self.row += bool(table.note)
        for sentence in table.note.splitlines():
            self._line(sentence, "note")

    def _fit_rows(self, first_row: int, values: Sequence[Any]) -> None:
        for row, value in enumerate(values, first_row):
            self.heights[row] = max(self.heights.get(row, 0), 15 * math.ceil(1.2 * len(str(value)) / _MAX_WIDTH))
            self.worksheet.set_row(row, self.heights[row])

    def _cells(self, first_row: int, index: int, values: Sequence[Any], style: str, number_format: str) -> None:
        as_text, as_number = (self.formats[style, form, bool(number_format)] for form in ("", number_format))
        for row, value in enumerate(values, first_row):
            if value is None or value == "":
                if style == "total":
                    self.worksheet.write_blank(row, index, None, as_text)
            elif not is_number(value):
                self._text(row, index, str(value), as_text)
            elif math.isfinite(value):
                self.worksheet.write_number(row, index, float(value), as_number)

    def _text(self, row: int, index: int, text: str, style: Any) -> None:
        if text.startswith("<r>"):  # XlsxWriter would take it for its own rich-text XML
            self.worksheet.write_rich_string(row, index, text[0], text[1], text[2:], style)
        else:
            self.worksheet.write_string(row, index, text, style)


def _measure(column: Column, values: Sequence[Any]) -> tuple[str, float]:
    """The column's number format, if it has numbers, and a width that hides nothing."""
    distinct = set(values) - {None}
    numbers = [value for value in distinct if is_number(value) and math.isfinite(value)]
    decimals = column.decimals
    if decimals is None:
        decimals = 0 if all(value == int(value) for value in numbers) else 3
    number_width = len(f"-{max(map(abs, numbers), default=0):,.{decimals}f}")
    text_width = max((len(str(value)) for value in distinct if not is_number(value)), default=0)
    label_width = max([len(column.label) / 2 + 2, *map(len, column.label.split())]) + 2  # two lines, and the filter
    number_format = "#,##0" + ("." + "0" * decimals if decimals else "")
    return number_format if numbers else "", max(number_width * 1.1, text_width * 1.1, label_width) + 3
