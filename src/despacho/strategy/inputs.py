"""The settings, columns and checks that all auctions and studies of strategy share."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, TypeVar

from pydantic import ConfigDict, Field, create_model

from despacho.domain import Fault, InputError, Section
from despacho.domain.settings import Files
from despacho.files.findings import Findings
from despacho.files.names import SUMS
from despacho.files.reader import read_tables
from despacho.files.records import Row
from despacho.files.schema import Column, Kind, Table
from despacho.files.settings import read_settings, settings_file
from despacho.files.words import fold, quote, some, spellings, suggest

LARGEST = 1e15  # of any number: floats hold whole numbers exactly up to about here


class Study(Section):
    """What every `auction.toml` and `strategy.toml` may hold."""

    format: Literal[1] = 1
    kind: str
    description: str = ""
    currency: str = ""
    seed: int = Field(default=1, ge=0)
    files: Files = Files()


S = TypeVar("S", bound=Study)


@dataclass
class Source:
    """A folder of inputs, and the faults and warnings found in it so far."""

    folder: Path
    file: str  # of the settings
    overrides: Mapping[str, object] = field(default_factory=dict)
    findings: Findings = field(default_factory=Findings)
    warnings: list[str] = field(default_factory=list)

    @classmethod
    def at(cls, path: str | Path, file: str, overrides: Mapping[str, object] | None = None) -> "Source":
        """`path` is the folder, or the settings file in it."""
        path = Path(path)
        if not path.exists():
            raise InputError(Fault(str(path), "There is no such folder or file", "Check the path"))
        folder = path if path.is_dir() else path.parent
        if not settings_file(folder, file):
            commands = {"auction.toml": "auction", "strategy.toml": "strategy", "market.toml": "run"}
            meant = [
                f"This is a folder for: despacho {commands[name]}" for name in commands if settings_file(folder, name)
            ]
            remedy = meant[0] if meant else "Start from an example: see despacho new --list"
            raise InputError(Fault(str(folder), f"There is no {file} here", remedy))
        return cls(folder, file, overrides or {})

    def kind(self, kinds: Iterable[str]) -> str:
        choice: Any = Literal.__getitem__(tuple(kinds))
        model = create_model("Kind", __config__=ConfigDict(extra="ignore"), kind=(choice, ...))
        return read_settings(self.folder / self.file, model, self.overrides).model_dump()["kind"]

    def settings(self, model: type[S]) -> S:
        return read_settings(self.folder / self.file, model, self.overrides)

    def tables(self, settings: Study, *tables: Table) -> dict[str, list[Row]]:
        found = read_tables(self.folder, tables, decimal=settings.files.decimal, warnings=self.warnings)
        for rows in found.values():
            self._check_names(rows)
        return found

    def _check_names(self, rows: Sequence[Row]) -> None:
        """A row of totals would bid as one more plant, and an agent spelt in two ways would compete with itself."""
        agents: dict[str, str] = {}
        for row in rows:
            column = "offer" if "offer" in row else "plant"
            if len(rows) > 1 and fold(row.get(column, "")) in SUMS:
                problem = f"{quote(row[column])} looks like the sum of the other rows"
                self.refuse_row(row, column, problem, "Delete the row, or rename it")
            if (agent := row.get("agent")) and (first := agents.setdefault(fold(agent), agent)) != agent:
                problem = f"{quote(agent)} and {quote(first)} are taken for two agents"
                self.warnings.append(str(row.fault("agent", problem, "If they are one, write it in one way")))

    def refuse(self, problem: str, remedy: str) -> None:
        """Note a fault in the settings."""
        self.findings.add(Fault(self.file, problem, remedy))

    def refuse_row(self, row: Row, column: str | None, problem: str, remedy: str) -> None:
        self.findings.add(row.fault(column, problem, remedy))

    def refuse_unknown(self, rows: Iterable[Row], column: str, known: Iterable[str], table: str) -> None:
        names = set(known)
        spelt = spellings(dict.fromkeys(sorted(names), ()))
        strays = [row for row in rows if row[column] is not None and row[column] not in names]

        def describe(row: Row) -> Fault:
            remedy = suggest(row[column], spelt, f"Add it there, or use one of {some(sorted(names))}")
            return row.fault(column, f"{quote(row[column])} is not in {table}", remedy)

        self.findings.add_each(strays, describe)

    def refuse_zero(self, rows: Iterable[Row], column: str, name: str | None = None) -> None:
        for row in rows:
            if row[column] <= 0:
                whose = f" of {quote(row[name])}" if name else ""
                self.refuse_row(row, column, f"The {column}{whose} is {quote(row[column])}", "It must be above 0")


def number(name: str, meaning: str, *aliases: str, kind: Kind = "number", **options: Any) -> Column:
    """A column of numbers, 0 or more unless `minimum` says otherwise."""
    return Column(name, kind, meaning, aliases=aliases, **{"minimum": 0, "maximum": LARGEST, **options})


def by(rows: Sequence[Row], *columns: str) -> list[Row]:
    """Rows in the order of their names, so that the file's order changes nothing."""
    return sorted(rows, key=lambda row: [row[column] for column in columns])


OFFER = Column("offer", "name", "the offer's name", aliases=("oferta", "proyecto"), required=True)
PLANT = Column("plant", "name", "the plant's name", aliases=("planta", "central"), required=True)
AGENT = Column("agent", "name", "who owns it", aliases=("agente", "empresa"))
QUANTITY = number("quantity", "the quantity", "cantidad", required=True)
PRICE = number("price", "the price", "precio", required=True)
COST = number("cost", "the marginal cost", "costo", "costo variable", required=True)
CAPACITY = number("capacity", "the most that it can give", "capacidad", required=True)
