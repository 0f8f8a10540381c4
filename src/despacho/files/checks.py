"""Faults that show only once the tables are laid over the day: gaps, and data that contradict each other."""

import math
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from typing import Any

from despacho.domain import ANY_AREA, Fault
from despacho.files.findings import SHOWN_OF_A_KIND, Findings
from despacho.files.layers import Layer
from despacho.files.records import Records
from despacho.files.series import Key, Series
from despacho.files.unit_checks import unit_doubts, unit_problems
from despacho.files.words import name_periods, quote, some


def check_complete(series: Series, records: Records, keys: Iterable[Key], remedy: str, findings: Findings) -> None:
    """Each of `keys` needs a row in every period. A name that is already reported as misspelt is excused."""

    def describe(key: Key) -> Fault:
        if key not in series.rows:
            return Fault(records.file, f"There is no row for {series.describe(key)}", remedy)
        missing = name_periods(period for period, row in enumerate(series.rows[key], 1) if row is None)
        problem = f"Nothing is given for {missing} of {series.describe(key)}"
        return series.fault(key, None, "period", problem, remedy)

    if records.sound:
        wanted = sorted((key for key in keys if records.misnamed.isdisjoint(key)), key=str)
        findings.add_each([key for key in wanted if key not in series.rows], describe)
        findings.add_each([key for key in wanted if None in series.rows.get(key, ())], describe)


def check_layer(layer: Layer, tables: Mapping[str, Records], findings: Findings, day_ahead: bool) -> None:
    """The rows that `tables` brought, as they stand in `layer`."""
    for name, problems, doubts in (("units", unit_problems, unit_doubts), ("lines", _line_problems, _line_doubts)):
        series, records = layer[name], tables.get(name)
        doubtful: dict[str, list[str]] = {}
        for key in records.keys(series.names) if records else ():
            row = series.named(key)
            for column, problem, remedy in problems(row):
                if day_ahead or not column.startswith("initial"):
                    findings.add(series.fault(key, None, column, f"{quote(key[0])} {problem}", remedy))
            for doubt in doubts(row):
                doubtful.setdefault(doubt, []).append(quote(key[0]))
        for doubt, names in doubtful.items():
            findings.warn(tables[name].file, f"{doubt}: {some(names, 3)}", "Check that this is meant")
    _check_areas(layer, findings)


def check_forced(layer: Layer, findings: Findings) -> None:
    """A forced output must be one that the unit can give."""
    for fault in _forced_faults(layer, layer["forced"].rows, 1):
        findings.add(fault)


def check_minimums(layer: Layer, findings: Findings) -> None:
    """A minimum above availability is an outage, but one above max_mw contradicts the unit."""
    minimums, units = layer["minimums"], layer["units"]
    for key in (key for key in minimums.rows if key in units.rows):
        max_mw = units.named(key)["max_mw"]
        if above := [period for period, row in enumerate(minimums.rows[key], 1) if row and row[0] > max_mw]:
            problem = f"In {name_periods(above)}, the minimum of {quote(key[0])} is above its max_mw of {max_mw:.15g}"
            findings.add(minimums.fault(key, None, "mw", problem, "Lower it; an outage is an availability of 0"))


def warn_of_forced(layer: Layer, update: Records, first: int, findings: Findings) -> None:
    """In a session an outage overrides a forced output, so one that cannot be given is not refused here."""
    for fault in islice(_forced_faults(layer, dict.fromkeys(update.keys(["unit"])), first), SHOWN_OF_A_KIND):
        findings.warn(update.file, fault.problem, "It will not be met")


def check_scarcity_prices(layer: Layer, findings: Findings) -> None:
    """For a scenario with no `reliability.scarcity_price`."""
    obligations = layer["obligations"]
    if lacking := [key for key in obligations.rows if obligations.named(key)["scarcity_price"] is None]:
        problem = f"The obligation of {quote(lacking[0][0])} has no scarcity price"
        remedy = "Set scarcity_price under [reliability], or fill this column for every unit"
        findings.add(obligations.fault(lacking[0], None, "scarcity_price", problem, remedy))


def check_placed(records: Records, buses: set[str], findings: Findings) -> None:
    """With a network, everything stands at a bus. A blank is the only bus, if there is just one."""
    values = records.values("bus")
    if len(buses) == 1:
        records.columns["bus"] = [bus or next(iter(buses)) for bus in values]
    elif records.sound and records and "bus" not in records.columns:
        findings.add(Fault(records.file, "The column bus is missing", "Add it: the scenario has a network"))
    elif records.sound:
        blank = list({records.numbers[index]: index for index, bus in enumerate(values) if bus is None}.values())
        remedy = "Name its bus: the scenario has a network"
        findings.add_each(blank, lambda index: records.fault(index, "bus", "The cell is blank", remedy))


def _check_areas(layer: Layer, findings: Findings) -> None:
    interfaces, buses = layer["interfaces"], layer["buses"]
    for key in interfaces.rows:
        if key[0] == key[1]:
            findings.add(interfaces.fault(key, None, "to_area", f"Both sides are {quote(key[0])}", "Name two areas"))
    for key in buses.rows:
        if buses.named(key)["area"] == ANY_AREA:
            findings.add(buses.fault(key, None, "area", "* stands for every other area", "Rename the area"))


def _line_doubts(line: Mapping[str, Any]) -> Iterator[str]:
    if None not in (line["limit_mw"], line["emergency_mw"]) and line["emergency_mw"] < line["limit_mw"]:
        yield "emergency_mw is below limit_mw"
    if 0 in (line["limit_mw"], line["emergency_mw"]):
        yield "A limit of 0 lets nothing flow (a blank is no limit, and a line out of service goes in outages)"


def _line_problems(line: Mapping[str, float]) -> Iterable[tuple[str, str, str]]:
    if line["from_bus"] == line["to_bus"]:
        yield "to_bus", "starts and ends at the same bus", "Correct one end, or delete the line"
    if line["reactance"] == 0:
        yield "reactance", "has no reactance", "Give it a small one, or merge its two buses"


def _forced_faults(layer: Layer, keys: Iterable[Key], first: int) -> Iterator[Fault]:
    forced = layer["forced"]
    for key in keys:
        if key not in layer["units"].rows:
            continue
        unit = layer["units"].named(key)
        wrong: dict[tuple[str, str], list[int]] = {}
        for period, row in enumerate(forced.rows[key][first - 1 :], first):
            if row is not None and (problem := _forced_problem(layer, key, unit, period, row[0])):
                wrong.setdefault(problem, []).append(period)
        for (what, remedy), periods in wrong.items():
            text = f"In {name_periods(periods)}, {quote(key[0])} is forced to {what}"
            yield forced.fault(key, periods[0], "mw", text, remedy)


def _forced_problem(
    layer: Layer, key: Key, unit: Mapping[str, float], period: int, mw: float
) -> tuple[str, str] | None:
    def declared(table: str) -> tuple | None:
        rows = layer[table].rows.get(key)
        return rows[period - 1] if rows else None

    available, minimum, offer = declared("availability"), declared("minimums"), declared("offers")
    for name, most in (
        ("max_mw", unit["max_mw"]),
        ("availability", available[0] if available else math.inf),
        ("last offer step", offer[-1].up_to_mw if offer else math.inf),
    ):
        if mw > most:
            return f"{mw:.15g} MW, above its {name} of {most:.15g}", f"Lower it, or raise the {name}"
    floor = max(unit["min_mw"], minimum[0] if minimum else 0)
    if 0 < mw < floor:
        return (
            f"{mw:.15g} MW, below its minimum of {floor:.15g}",
            "Force 0 or at least the minimum, or lower the minimum",
        )
    return None
