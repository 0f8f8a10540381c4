"""Writes CSV files, scenario folders and scenario workbooks."""

import csv
import io
import math
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from numbers import Integral, Real
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from pydantic import BaseModel

from despacho.domain import Fault, InputError, MarketDay
from despacho.files.market_tables import ACTUALS_TABLES, MARKET_TABLES
from despacho.files.numbers import is_ambiguous, readings
from despacho.files.parts import SETTINGS_FILE
from despacho.files.tabulate import day_tables
from despacho.files.toml import toml_text
from despacho.files.words import shield

Rows = Iterable[Mapping[str, Any]]
_SHEET_ROWS = 1_048_576


def write_csv(path: Path | str, columns: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """A CSV file that Excel opens with its accents intact and runs nothing from.

    None and NaN are blank, and a float reads back exactly. `words.unshield` restores a text cell.
    """
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        # csv quotes a carriage return in a cell only if rows end in one, so ours is dropped afterwards.
        writer = csv.writer(SimpleNamespace(write=lambda line: file.write(line[:-2] + "\n")), lineterminator="\r\n")
        writer.writerow(map(_text, columns))
        writer.writerows(map(_text, row) for row in rows)


def write_tables(folder: Path | str, settings: BaseModel | Mapping[str, Any], tables: Mapping[str, Rows]) -> None:
    """A scenario folder. Tables are named like `units`, `sessions/1/demand` or `actuals/generation`.

    A cell that is missing, None, NaN or infinite is blank. Tables with no rows are left out, but for actuals.
    """
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    text = toml_text(_settings_data(settings)).lstrip()
    (folder / SETTINGS_FILE).write_text(text, encoding="utf-8", newline="\n")
    for name, rows in tables.items():
        columns, grid = _grid(name, rows)
        if grid or name.startswith("actuals/"):
            write_csv(folder / f"{name}.csv", columns, _unambiguous(grid) if len(columns) == 1 else grid)


def write_day(day: MarketDay, folder: Path | str) -> None:
    """A folder that `read_day` reads back as `day`, with the network inside it."""
    write_tables(folder, day.day_ahead.settings.model_copy(update={"network": None}), day_tables(day))


def write_workbook(day: MarketDay, path: Path | str) -> None:
    """One .xlsx that `read_day` reads back as `day`: the settings, then a sheet per table."""
    import xlsxwriter

    settings = _settings_data(day.day_ahead.settings.model_copy(update={"network": None}))
    sheets = {"market": (["setting", "value"], _setting_rows(settings))}
    for name, rows in day_tables(day, wide=True).items():
        columns, grid = _grid(name, rows)
        if len(grid) >= _SHEET_ROWS:
            raise InputError(Fault(str(path), f"The table {name} has more rows than a sheet holds", "Use CSV files"))
        if grid or name.startswith("actuals/"):
            title = name.replace("sessions/", "session ").replace("/", " ")
            sheets[title if len(title) <= 31 else title.replace("session ", "s")] = columns, grid
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        bold, text = book.add_format({"bold": True, "bottom": 1}), book.add_format({"num_format": "@"})
        for title, (columns, grid) in sheets.items():
            _write_sheet(book.add_worksheet(title), columns, grid, bold, text)
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_bytes(buffer.getvalue())


def _write_sheet(sheet: Any, columns: list[str], grid: list[list[Any]], bold: Any, text: Any) -> None:
    for position, heading in enumerate(columns):
        values = [row[position] for row in grid]
        names = [value for value in values if isinstance(value, str)]
        width = min(50, max(8, len(heading), *map(len, names)) + 2)
        # A column of names is formatted as text, so that 007 typed into it stays 007.
        sheet.set_column(position, position, width, text if names and len(names) == len(values) else None)
        sheet.write_string(0, position, heading, bold)
        for row, value in enumerate(values, 1):
            if isinstance(value, str):
                sheet.write_string(row, position, shield(value) if value.startswith("'") else value)
            elif value is not None:
                sheet.write_number(row, position, value)
    sheet.freeze_panes(1, 1)


def _settings_data(settings: BaseModel | Mapping[str, Any]) -> dict[str, Any]:
    """The settings that differ from their defaults. What we write always has decimal points."""
    if isinstance(settings, BaseModel):
        always = settings.model_dump(include={"format", "date", "description", "currency", "periods"})
        settings = {key: value for key, value in always.items() if value} | settings.model_dump(exclude_defaults=True)
    return {key: value for key, value in settings.items() if key != "files"}


def _setting_rows(data: Mapping[str, Any], prefix: str = "") -> list[list[Any]]:
    rows = []
    for key, value in data.items():
        if isinstance(value, Mapping):
            rows += _setting_rows(value, f"{prefix}{key}.")
        elif isinstance(value, list | tuple):
            rows.append([prefix + key, f"[{', '.join(map(str, value))}]"])
        else:
            rows.append([prefix + key, _input_value(value) if isinstance(value, Real) else str(value)])
    return rows


def _grid(name: str, rows: Rows) -> tuple[list[str], list[list[Any]]]:
    """A table's columns in the schema's order, less those that are blank throughout, and its cells."""
    schemas = ACTUALS_TABLES if name.startswith("actuals/") else MARKET_TABLES
    schema = next((table.columns for table in schemas if table.name == name.rpartition("/")[2]), ())
    filled = [{key: value for key, cell in row.items() if (value := _input_value(cell)) is not None} for row in rows]
    used = dict.fromkeys(key for row in filled for key in row)
    known = [column.name for column in schema if column.name in used or (column.required and not filled)]
    columns = known + [key for key in used if key not in known]
    return columns, [[row.get(column) for column in columns] for row in filled]


def _input_value(value: Any) -> Any:
    if isinstance(value, str):
        return value or None
    if type(value).__name__.startswith("bool"):  # NumPy's too
        return "yes" if value else "no"
    return None if isinstance(value, Real) and not math.isfinite(value) else value


def _unambiguous(grid: list[list[Any]]) -> list[list[Any]]:
    """A lone column has no separator to show its decimal mark, so 1.234 is written 1.2340."""
    doubtful = {value for [value] in grid if not isinstance(value, str) and is_ambiguous(readings(_text(value)))}
    return [[Decimal(f"{_text(value)}0") if value in doubtful else value] for [value] in grid]


def _text(value: Any) -> str:
    if isinstance(value, str):
        return shield(value)
    if isinstance(value, float):
        return "" if math.isnan(value) else repr(float(value) + 0.0).removesuffix(".0")
    if isinstance(value, Decimal):
        return format(value, "f")
    if isinstance(value, Integral) or type(value).__name__.startswith("bool"):
        return str(int(value))
    return "" if value is None else shield(str(value))
