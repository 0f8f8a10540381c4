"""Meters and real-time instructions. A meter that is missing is refused, never taken as zero."""

from collections.abc import Mapping

import numpy as np

from despacho.domain import Actuals, Instruction, Origin
from despacho.files.build import by_period
from despacho.files.checks import check_complete
from despacho.files.findings import Findings
from despacho.files.names import Names
from despacho.files.records import Records
from despacho.files.series import Series, changes, laid


def lay_meters(tables: Mapping[str, Records], names: Names, periods: int, findings: Findings) -> dict[str, Series]:
    meters = {}
    for table, kind in (("generation", "unit"), ("demand", "retailer")):
        if (records := tables.get(table)) is not None:
            empty = Series(records.table, periods)
            meters[table] = laid(empty, records, changes(empty, records))
            remedy = "Add the readings, with 0 where there was no energy: a missing meter is never taken as zero"
            check_complete(meters[table], records, [(name,) for name in names.of(kind) or ()], remedy, findings)
    return meters


def build_actuals(meters: Mapping[str, Series], instructions: Records | None) -> Actuals:
    readings = {
        table: {key[0]: by_period(series, key, "mwh") for key in sorted(series.rows)}
        for table, series in meters.items()
    }
    return Actuals(
        generation_mwh=np.array(list(readings["generation"].values())) if "generation" in readings else None,
        demand_mwh=readings.get("demand"),
        instructions=None if instructions is None else _instructions(instructions),
    )


def _instructions(records: Records) -> tuple[Instruction, ...]:
    rows = sorted(zip(records.keys(["unit", "period", "kind", "mwh"]), records.numbers, strict=True))
    return tuple(
        Instruction(unit, period, kind, mwh, Origin(records.file, row)) for (unit, period, kind, mwh), row in rows
    )
