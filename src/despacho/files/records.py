"""What the reader makes of one table."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from despacho.domain import Fault, Origin
from despacho.files.schema import Table

UNREADABLE = float("nan")
"""Stands for a cell already reported. Every comparison with it is false, so it sets off no further fault."""


class Row(dict[str, Any]):
    """One row by column name, with the defaults in its blanks."""

    origin: Origin

    def fault(self, column: str | None, problem: str, remedy: str = "") -> Fault:
        return Fault(self.origin.file, problem, remedy, self.origin.row, column)


@dataclass
class Records:
    """A table by column, one item per row (and period, if it was wide). None is a blank.

    `sound` is false if rows or columns may be missing through a fault already reported.
    """

    table: Table
    file: str
    numbers: list[int] = field(default_factory=list)
    columns: dict[str, list[Any]] = field(default_factory=dict)
    sound: bool = True
    misnamed: set[str] = field(default_factory=set)  # the names that dropped rows were probably meant for

    def __len__(self) -> int:
        return len(self.numbers)

    def values(self, name: str) -> list[Any]:
        """A column, all blank if the file lacks it."""
        return self.columns[name] if name in self.columns else [None] * len(self)

    def keys(self, names: Sequence[str]) -> Iterator[tuple[Any, ...]]:
        return zip(*map(self.values, names), strict=True) if names else iter([()] * len(self))

    def fault(self, index: int, column: str | None, problem: str, remedy: str = "") -> Fault:
        return Fault(self.file, problem, remedy, self.numbers[index], column)

    def drop(self, indices: Sequence[int]) -> None:
        if gone := set(indices):
            kept = [index for index in range(len(self)) if index not in gone]
            self.numbers = [self.numbers[index] for index in kept]
            self.columns = {name: [values[index] for index in kept] for name, values in self.columns.items()}

    def rows(self) -> list[Row]:
        columns = self.table.columns
        rows = []
        for number, values in zip(self.numbers, self.keys([column.name for column in columns]), strict=True):
            row = Row((c.name, c.default if value is None else value) for c, value in zip(columns, values, strict=True))
            row.origin = Origin(self.file, number)
            rows.append(row)
        return rows
