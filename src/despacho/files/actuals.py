"""Meters and real-time instructions. A meter that is missing is refused, never taken as zero."""

from collections.abc import Mapping

import numpy as np

from despacho.domain import Actuals, Instruction
from despacho.files.build import by_period
from despacho.files.checks import check_complete
from despacho.files.findings import Findings
from despacho.files.names import Names
from despacho.files.records import Records
from despacho.files.series import Key, Series, changes, laid
from despacho.files.words import quote, some


def lay_meters(tables: Mapping[str, Records], names: Names, periods: int, findings: Findings) -> dict[str, Series]:
    meters = {}
    for table, kind in (("generation", "unit"), ("demand", "retailer")):
        if (records := tables.get(table)) is not None:
            empty = Series(records.table, periods)
            meters[table] = laid(empty, records, changes(empty, records))
            wanted = [(name,) for name in names.of(kind) or ()]
            if table == "demand" and records:
                wanted = _metered(wanted, meters[table], records, findings)
            remedy = "Add the readings, with 0 where there was no energy: a missing meter is never taken as zero"
            check_complete(meters[table], records, wanted, remedy, findings)
            if periods > 1 and any(period is None and mwh for period, mwh in records.keys(["period", "mwh"])):
                remedy = "If it is the total of the day, give each period's reading instead"
                findings.warn(records.file, "A reading with a blank period stands for each period", remedy)
    return meters


def _metered(retailers: list[Key], meters: Series, records: Records, findings: Findings) -> list[Key]:
    """A retailer with no reading at all keeps its forecast."""
    if lacking := sorted(quote(key[0]) for key in retailers if key not in meters.rows):
        problem = f"There is no meter for {some(lacking, 5)}, so the latest forecast is used"
        findings.warn(records.file, problem, "Settle again once the readings are in")
    return [key for key in retailers if key in meters.rows]


def build_actuals(meters: Mapping[str, Series], instructions: Records | None, periods: int) -> Actuals:
    readings = {
        table: {key[0]: by_period(series, key, "mwh") for key in sorted(series.rows)}
        for table, series in meters.items()
    }
    return Actuals(
        generation_mwh=np.array(list(readings["generation"].values())) if "generation" in readings else None,
        demand_mwh=readings.get("demand"),
        instructions=None if instructions is None else _instructions(instructions, periods),
    )


def _instructions(records: Records, periods: int) -> tuple[Instruction, ...]:
    """A row with a blank period stands for each, and a row for one period replaces it."""
    found = {}
    for row in sorted(records.rows(), key=lambda row: row["period"] is not None):
        for period in [row["period"]] if row["period"] else range(1, periods + 1):
            key = row["unit"], period, row["kind"]
            found[key] = Instruction(*key, row["mwh"], row.origin)
    return tuple(found[key] for key in sorted(found))
