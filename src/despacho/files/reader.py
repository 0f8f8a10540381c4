"""The one tolerant reader: any table, however it was saved, into typed rows or into faults."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from despacho.domain import Fault
from despacho.files.cells import BadCell, convert
from despacho.files.findings import Findings
from despacho.files.layout import Context, Layout, lay_out
from despacho.files.numbers import MARK_NAMES, Readings, is_ambiguous, readings, shown_mark
from despacho.files.records import UNREADABLE, Records, Row
from despacho.files.schema import Column, Table
from despacho.files.sheets import Cell
from despacho.files.source import Entry, entries_at, file_entry, is_workbook, match_tables, sheet_entries
from despacho.files.words import fold, is_garbled, quote, tidy

_Numbers = dict[Cell, Readings]


def read_table(
    path: Path | str,
    table: Table,
    *,
    periods: int | None = None,
    decimal: str = "auto",
    warnings: list[str] | None = None,
) -> list[Row]:
    """The rows of one table: a file of any name, or the table of that name in a folder or workbook.

    Raises InputError with every fault. `decimal` is the setting `files.decimal`. Warnings are added to `warnings`.
    """
    path = Path(path)
    reader = Reader(Context(periods, decimal=decimal))
    entries = entries_at(path, [table], f"{path}/") if path.is_dir() else []
    if is_workbook(path):
        entries = sheet_entries(path, str(path))
    names = {fold(name) for name in (table.name, *table.aliases)}
    found = match_tables([entry for entry in entries if fold(entry.name) in names], [table], reader.findings)
    if not found and not path.is_dir():
        found = {table.name: file_entry(path, str(path))}
    return reader.rows(found, [table], str(path), warnings)[table.name]


def read_tables(
    path: Path | str,
    tables: Sequence[Table],
    *,
    periods: int | None = None,
    decimal: str = "auto",
    warnings: list[str] | None = None,
) -> dict[str, list[Row]]:
    """All the tables of a folder or workbook, with no rows for one that is absent. A misspelt one is refused."""
    reader = Reader(Context(periods, decimal=decimal))
    found = match_tables(entries_at(Path(path), tables), tables, reader.findings)
    return reader.rows(found, tables, str(path), warnings)


class Reader:
    """Reads tables that belong together, keeping their faults and what they show about how they were saved."""

    def __init__(self, context: Context, findings: Findings | None = None) -> None:
        self.context = context
        self.findings = Findings() if findings is None else findings
        self._marks: dict[tuple[str, str], str] = {}  # (delimiter, decimal mark): the first table to show it

    def rows(
        self, found: Mapping[str, Entry | None], tables: Sequence[Table], place: str, warnings: list[str] | None
    ) -> dict[str, list[Row]]:
        records = self.read(found, tables, place)
        self.findings.raise_faults()
        if warnings is not None:
            warnings.extend(self.findings.warnings)
        return {table.name: records[table.name].rows() if table.name in records else [] for table in tables}

    def read(self, found: Mapping[str, Entry | None], tables: Sequence[Table], place: str) -> dict[str, Records]:
        """The tables found. One that is required or unusable is there too, empty and not sound."""
        records: dict[str, Records] = {}
        layouts = []
        for table in tables:
            if table.name in found or table.required:
                records[table.name] = Records(table, f"{table.name}.csv", sound=False)
            if entry := found.get(table.name):
                with self.findings.collecting():
                    layouts.append(lay_out(entry, table, self.context, self.findings))
            elif table.required and table.name not in found:
                columns = ", ".join(column.name for column in table.columns if column.required)
                remedy = f"Add {table.name}.csv, or a sheet called {table.name}, with the columns {columns}"
                self.findings.add(Fault(place, f"The table {table.name} is missing", remedy))
        numbers = [_numbers(layout) for layout in layouts]
        marks = [shown_mark(cells.values()) for cells in numbers]
        for layout, mark in zip(layouts, marks, strict=True):
            if mark or layout.delimiter == ",":
                self._marks.setdefault((layout.delimiter, mark or "."), layout.file)
        for layout, cells, mark in zip(layouts, numbers, marks, strict=True):
            if mark and self.context.decimal not in ("auto", mark):
                self._warn_of_overruled_setting(layout, cells, mark)
            records[layout.table.name] = self._convert(layout, cells, mark or self._unshown_mark(layout, cells))
        return records

    def _warn_of_overruled_setting(self, layout: Layout, numbers: _Numbers, mark: str) -> None:
        doubtful = next((cell for cell, both in numbers.items() if is_ambiguous(both)), None)
        if doubtful is not None and (layout.delimiter, mark) != (",", "."):
            problem = f"{quote(doubtful)} was read with the decimal {MARK_NAMES[mark]} of the table's other numbers"
            self.findings.warn(layout.file, f"{problem}, against files.decimal", "Check the table's numbers")

    def _unshown_mark(self, layout: Layout, numbers: _Numbers) -> str | None:
        """The decimal mark of a table whose own numbers do not show it."""
        doubtful = [str(cell).strip() for cell, both in numbers.items() if is_ambiguous(both)]
        if not doubtful or self.context.decimal != "auto":
            return self.context.decimal if doubtful else None
        remedy = "Set files.decimal to confirm or change that"
        if layout.delimiter == ",":
            if any("," in text for text in doubtful):
                return None
            if all(text.endswith("0") for text in doubtful):
                problem = f"{quote(doubtful[0])} was read with a decimal point, since commas separate the columns"
                self.findings.warn(layout.file, problem, remedy)
            return "."
        alike = {mark: file for (delimiter, mark), file in self._marks.items() if layout.delimiter in (delimiter, "")}
        if len(alike) != 1 or ("." in alike and any("," in text for text in doubtful)):
            return None
        [(mark, file)] = alike.items()
        self.findings.warn(
            layout.file, f"{quote(doubtful[0])} was read with the decimal {MARK_NAMES[mark]} of {file}", remedy
        )
        return mark

    def _convert(self, layout: Layout, numbers: _Numbers, mark: str | None) -> Records:
        table = layout.table
        records = Records(table, layout.file, layout.numbers, sound=layout.sound)
        for name in layout.cells:
            records.columns[name] = self._column(layout, table[name], numbers, mark)
        for name in layout.unread:
            records.columns[name] = [UNREADABLE] * len(records)
        if table.required and layout.sound and not records:
            self.findings.add(Fault(layout.file, "The table has no rows", "Add at least one below its header"))
            records.sound = False
        if self.findings:
            nameless = [index for index, key in enumerate(records.keys(table.key)) if UNREADABLE in key]
            records.drop(nameless)
            records.sound &= not nameless
        if layout.sound:
            self._drop_duplicates(records)
        return records

    def _column(self, layout: Layout, column: Column, numbers: _Numbers, mark: str | None) -> list[Any]:
        """Each distinct cell is converted once, which is what makes long tables quick."""
        cells, numeric = layout.cells[column.name], column.kind in ("number", "integer")
        values: dict[Cell, Any] = {}
        bad: dict[Cell, tuple[str, str]] = {}
        for cell in set(cells):
            try:
                values[cell] = convert(cell, column, numbers[cell] if numeric else None, mark, self.context.periods)
                if values[cell] is None and column.required and not column.blank:
                    raise BadCell("The cell is blank", "Fill it in, or delete the row")
            except BadCell as error:
                values[cell], bad[cell] = UNREADABLE, error.args
        if garbled := sorted(value for value in values.values() if isinstance(value, str) and is_garbled(value)):
            problem = f"{quote(garbled[0])} looks garbled, as in a file saved for MS-DOS or Macintosh"
            self.findings.warn(layout.file, problem, "If it is, save the file again as CSV UTF-8")
        if bad:
            headings = layout.headings if column.name == layout.spread else None
            spots = {
                (layout.numbers[index], headings[index] if headings else column.name): cell
                for index, cell in enumerate(cells)
                if cell in bad
            }
            self.findings.add_each(list(spots), lambda spot: Fault(layout.file, *bad[spots[spot]], *spot))
        return [values[cell] for cell in cells]

    def _drop_duplicates(self, records: Records) -> None:
        names = records.table.key
        if not names or len(set(records.keys(names))) == len(records):
            return
        first: dict[tuple[Any, ...], int] = {}
        keys = list(records.keys(names))
        again = [index for index, key in enumerate(keys) if first.setdefault(key, index) != index]

        def describe(index: int) -> Fault:
            same = ", ".join(f"{name} {quote(v)}" for name, v in zip(names, keys[index], strict=True) if v is not None)
            problem = f"The row repeats row {records.numbers[first[keys[index]]]}: {same}".removesuffix(": ")
            return records.fault(index, None, problem, f"Keep one of them, or tell them apart by {' or '.join(names)}")

        self.findings.add_each(list({records.numbers[index]: index for index in again}.values()), describe)
        records.drop(again)


def _numbers(layout: Layout) -> _Numbers:
    """Both readings of each distinct cell in the columns of numbers."""
    columns = (cells for name, cells in layout.cells.items() if layout.table[name].kind in ("number", "integer"))
    distinct = dict.fromkeys(cell for cells in columns for cell in cells)
    return {cell: readings(tidy(cell)) if isinstance(cell, str) else (cell, cell) for cell in distinct}
