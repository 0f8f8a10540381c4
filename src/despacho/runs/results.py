"""A stored run as the Python API hands it over: its records, and its tables as data frames."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from despacho.domain import Fault, InputError, Run, Stage
from despacho.runs.settlement_files import settlement_tables
from despacho.runs.stage_files import stage_tables
from despacho.runs.tables import Rows

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Results(Run):
    """A run and its folder. Each frame has the columns of the CSV file of the same name; money stays `Decimal`.

    `stage` is 0 or "day_ahead", a session's number or name, or None for the last stage, which holds the whole day
    as it finally stood.
    """

    folder: Path = Path()
    notes: tuple[str, ...] = ()  # warnings about the inputs, and about the step that returned this

    def __repr__(self) -> str:
        return f"<Results {self.folder}: {', '.join(stage.name for stage in self.stages)}; version {self.version}>"

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*self.notes, *(f"{stage.name}: {warning}" for stage in self.stages for warning in stage.warnings))

    def stage(self, stage: int | str | None = None) -> Stage:
        for candidate in reversed(self.stages):
            if stage in (None, candidate.number, candidate.name):
                return candidate
        names = ", ".join(candidate.name for candidate in self.stages)
        raise InputError(Fault(str(self.folder), f"The run has no stage {stage}", f"Choose from {names}"))

    def table(self, name: str, stage: int | str | None = None) -> "pd.DataFrame":
        """Any table of a stage or of the settlement, such as "limits" or "contracts"."""
        of_stage = stage_tables(self.stage(stage))
        tables: Mapping[str, Rows] = of_stage if name in of_stage else of_stage | settlement_tables(self)
        if name not in tables:
            raise InputError(Fault(str(self.folder), f"A run has no table {name}", f"Choose from {', '.join(tables)}"))
        return tables[name].frame()

    def prices(self, stage: int | str | None = None) -> "pd.DataFrame":
        return self.table("prices", stage)

    def binding(self, stage: int | str | None = None) -> "pd.DataFrame":
        return self.table("binding", stage)

    def ideal(self, stage: int | str | None = None) -> "pd.DataFrame":
        return self.table("ideal", stage)

    def flows(self, stage: int | str | None = None) -> "pd.DataFrame":
        return self.table("flows", stage)

    def shortfalls(self, stage: int | str | None = None) -> "pd.DataFrame":
        return self.table("shortfalls", stage)

    def ledger(self) -> "pd.DataFrame":
        return self.table("ledger")

    def accounts(self) -> "pd.DataFrame":
        return self.table("accounts")
