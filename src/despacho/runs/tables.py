"""A run's tables in memory, and their way to CSV and back with no loss."""

import csv
import dataclasses
import json
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar, get_type_hints

import numpy as np
from numpy.typing import NDArray

from despacho.domain import Floats
from despacho.files.words import unshield
from despacho.files.write import write_csv

if TYPE_CHECKING:
    import pandas as pd

Record = TypeVar("Record")


class Rows(NamedTuple):
    columns: Sequence[str]
    rows: Sequence[Sequence[object]]

    def frame(self) -> "pd.DataFrame":
        import pandas as pd

        frame = pd.DataFrame(self.rows, columns=self.columns)
        whole_day = "period" in frame and frame["period"].isna().any()
        return frame.astype({"period": "Int64"}) if whole_day else frame


def by_period(key: str, names: Sequence[str], arrays: Mapping[str, NDArray[Any]]) -> Rows:
    """Arrays of [name, period] as one long table, a column each. Flags become 0 and 1."""
    values = [(array.astype(int) if array.dtype == bool else array + 0.0).tolist() for array in arrays.values()]
    rows = [
        (name, period, *cells)
        for name, *series in zip(names, *values, strict=True)
        for period, cells in enumerate(zip(*series, strict=True), start=1)
    ]
    return Rows((key, "period", *arrays), rows)


def of_records(kind: type, records: Iterable[object], derived: Sequence[str] = ()) -> Rows:
    """Dataclass records as a table: a column for each field but an origin, then one for each `derived` property."""
    columns = [*(field.name for field in dataclasses.fields(kind) if field.compare), *derived]
    return Rows(columns, [[_cell(getattr(record, column)) for column in columns] for record in records])


def _cell(value: object) -> object:
    if isinstance(value, tuple):
        return json.dumps(value, ensure_ascii=False) if value else ""
    return int(value) if isinstance(value, bool | np.bool_) else value


def write_tables(folder: Path, tables: Mapping[str, Rows]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        write_csv(folder / f"{name}.csv", table.columns, table.rows)


def write_json(path: Path, content: Mapping[str, object]) -> None:
    text = json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False)
    path.write_text(text + "\n", encoding="utf-8", newline="\n")


def read_json(path: Path) -> Any:
    return json.loads(path.read_text(encoding="utf-8"))


def read_columns(path: Path) -> dict[str, list[str]]:
    with path.open(encoding="utf-8-sig", newline="") as file:
        header, *rows = csv.reader(file)
    return {column: [unshield(row[index]) for row in rows] for index, column in enumerate(header)}


def numbers(cells: Sequence[str]) -> Floats:
    return np.array([_number(cell) for cell in cells], dtype=float)


def read_arrays(path: Path, names: Sequence[str], periods: int) -> dict[str, Floats]:
    """The inverse of `by_period`."""
    columns = read_columns(path)
    key = next(iter(columns))
    found = zip(columns.pop(key), map(int, columns.pop("period")), strict=True)
    if list(found) != [(name, period) for name in names for period in range(1, periods + 1)]:
        raise ValueError(f"{path.name} does not hold one row for each {key} and period, in order")
    return {column: numbers(cells).reshape(len(names), periods) for column, cells in columns.items()}


def read_records(kind: type[Record], path: Path) -> tuple[Record, ...]:
    """The inverse of `of_records`. A field that an older run lacks takes its default."""
    columns = read_columns(path)
    parsers = {name: _parser(hint) for name, hint in get_type_hints(kind).items() if name in columns}
    values = zip(*(map(parse, columns[name]) for name, parse in parsers.items()), strict=True)
    return tuple(kind(**dict(zip(parsers, row, strict=True))) for row in values)


def _number(cell: str) -> float:
    return float(cell) if cell else math.nan


def _tuples(value: object) -> object:
    return tuple(map(_tuples, value)) if isinstance(value, list) else value


def _parser(hint: Any) -> Callable[[str], object]:
    if getattr(hint, "__origin__", None) is tuple:
        return lambda cell: tuple(map(_tuples, json.loads(cell or "[]")))
    parsers: dict[object, Callable[[str], object]] = {
        bool: lambda cell: bool(int(cell)),
        int: int,
        int | None: lambda cell: int(cell) if cell else None,
        float: _number,
        Decimal: Decimal,
    }
    return parsers.get(hint, str)
