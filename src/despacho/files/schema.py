"""How a table is described. One description drives its reader, its messages, its writer and its reference."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import Any, Literal

from despacho.files.words import spellings

Kind = Literal["name", "text", "number", "integer", "flag", "keyword", "period"]


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    kind: Kind
    meaning: str = ""
    _: KW_ONLY
    aliases: tuple[str, ...] = ()  # matched, like the name, without case, accents or spacing
    unit: str = ""  # "$" stands for the currency
    required: bool = False  # the column must be there, with no blank cell unless `blank` gives one a meaning
    default: Any = None
    blank: str = ""  # what a blank means, where `default` does not say it
    minimum: float | None = None
    maximum: float | None = None
    keywords: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # with aliases; a number may have some too
    refers_to: str = ""  # the kind of name that it must be one of
    fixed: bool = False  # an update may repeat its value, but not change it

    @cached_property
    def keyword_spellings(self) -> dict[str, str]:
        return spellings(self.keywords)


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    columns: tuple[Column, ...]
    meaning: str = ""
    _: KW_ONLY
    key: tuple[str, ...] = ()  # no two rows may agree in all of these columns
    aliases: tuple[str, ...] = ()
    required: bool = False  # the table must be there, with at least one row
    wide: tuple[str, ...] = ()  # period columns hold the first of these that has no column of its own

    def __getitem__(self, name: str) -> Column:
        return self._by_name[name]

    @cached_property
    def _by_name(self) -> dict[str, Column]:
        return {column.name: column for column in self.columns}

    @cached_property
    def column_spellings(self) -> dict[str, str]:
        return spellings({column.name: column.aliases for column in self.columns})

    @cached_property
    def has_periods(self) -> bool:
        return any(column.kind == "period" for column in self.columns)


PERIOD = Column("period", "period", "Counted from 1.", aliases=("periodo", "hora", "hour"), blank="every period")
