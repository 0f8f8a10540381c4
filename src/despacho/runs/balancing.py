"""`balancing/`: the instructions that meet a real-time imbalance."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from despacho.domain import SYSTEM, Floats, InputError, Instruction, Progress, Scenario, Shortfall, Update, silent
from despacho.files.reader import read_table
from despacho.files.schema import PERIOD, Column, Table
from despacho.files.words import quote, spellings, suggest
from despacho.runs import tables
from despacho.runs.store import amending, publish

if TYPE_CHECKING:
    import pandas as pd

    from despacho.operator.balancing import Balancing

BALANCING = "balancing"

IMBALANCE = Table(
    "imbalance",
    (
        Column("mw", "number", "Positive where the system is short.", unit="MW", required=True),
        Column("bus", "name", "Where it arises.", aliases=("barra", "nodo"), blank="spread over the buses by demand"),
        PERIOD,
    ),
    "The real-time imbalance against the last binding schedule.",
    key=("bus", "period"),
    aliases=("desbalance",),
    required=True,
    wide=("mw",),
)


@dataclass(frozen=True)
class BalancingResults:
    """What the operator should ask of each unit, against the binding schedule of `stage`."""

    balancing: "Balancing"
    stage: str
    file: Path
    warnings: tuple[str, ...]

    def instructions(self) -> "pd.DataFrame":
        return tables.of_records(Instruction, self.balancing.instructions).frame()

    def uncovered(self) -> "pd.DataFrame":
        return tables.of_records(Shortfall, self.balancing.uncovered).frame()


def balance(folder: str | Path, imbalance: str | Path, *, progress: Progress = silent) -> BalancingResults:
    """Find the least-cost instructions for the imbalance in a file, and write them to the run's `balancing/`.

    They replace those of an earlier call, and are settled only once they are given to `settle` among the actuals.
    """
    from despacho.operator import balancing  # Pyomo is slow to load

    folder, imbalance = Path(folder), Path(imbalance)
    with amending(folder) as (change, manifest, run):
        warnings: list[str] = []
        imbalance_mw = _read_imbalance(imbalance, run.stages[-1].scenario, warnings)
        progress(Update("balancing"))
        found = balancing.balance(run.stages, imbalance_mw)
        results = BalancingResults(
            found, run.stages[-1].name, folder / BALANCING / "instructions.csv", (*warnings, *found.warnings)
        )

        staged, buses = change.staged / BALANCING, sorted(imbalance_mw)
        written = {
            "imbalance": tables.by_period("bus", buses, {"mw": np.array([imbalance_mw[bus] for bus in buses])}),
            "instructions": tables.of_records(Instruction, found.instructions),
            "uncovered": tables.of_records(Shortfall, found.uncovered),
        }
        tables.write_tables(staged, written)
        summary = {"stage": results.stage, "cost": found.cost, "warnings": results.warnings}
        tables.write_json(staged / "summary.json", summary)
        publish(change, manifest, "balance")
    return results


def _read_imbalance(path: Path, scenario: Scenario, warnings: list[str]) -> dict[str, Floats]:
    settings = scenario.settings
    rows = read_table(path, IMBALANCE, periods=settings.periods, decimal=settings.files.decimal, warnings=warnings)
    buses = scenario.network.bus_index
    known = spellings(dict.fromkeys(buses, ()))
    faults = [
        row.fault("bus", f"There is no bus {quote(bus)}", suggest(bus, known, "Name a bus, or leave it blank"))
        for row in rows
        if (bus := row["bus"]) and bus != SYSTEM and bus not in buses
    ]
    if faults:
        raise InputError(faults)
    imbalance_mw: dict[str, Floats] = defaultdict(lambda: np.zeros(settings.periods))
    for row in sorted(rows, key=lambda row: row["period"] is not None):  # a row for one period beats one for all
        imbalance_mw[row["bus"] or SYSTEM][row["period"] - 1 if row["period"] else slice(None)] = row["mw"]
    return dict(imbalance_mw)
