"""The tables in force at each stage: the day-ahead's, with each session's update laid over them."""

from collections import defaultdict
from collections.abc import Mapping

from despacho.domain import Fault, InputError
from despacho.files import limits
from despacho.files.findings import Findings
from despacho.files.market_tables import MARKET_TABLES
from despacho.files.offers import curves, updated_curves
from despacho.files.records import UNREADABLE, Records
from despacho.files.series import Key, Series, changes, drop_past, laid, merged
from despacho.files.words import quote, some

Layer = dict[str, Series]


def empty_layer(periods: int) -> Layer:
    return {table.name: Series(table, periods if table.has_periods else 1) for table in MARKET_TABLES}


def lay_whole(layer: Layer, tables: Mapping[str, Records], findings: Findings) -> Layer:
    """`layer` with these tables, whose blanks stand for the defaults."""
    result = dict(layer)
    for name, records in tables.items():
        series = layer[name]
        if name == "units":
            records.columns["agent"] = [agent or unit for agent, unit in records.keys(["agent", "unit"])]
        if name == "demand":
            records.columns["retailer"] = [retailer or "demand" for retailer in records.values("retailer")]
            _refuse_twins(series, records, findings)
        _fill_outages(records)
        _check_constants(series, records, findings)
        result[name] = laid(
            series, records, curves(records, findings) if name == "offers" else changes(series, records)
        )
    return result


def lay_update(layer: Layer, tables: Mapping[str, Records], first: int, findings: Findings) -> Layer:
    """`layer` as a session that starts in period `first` sees it."""
    result = dict(layer)
    for name, records in tables.items():
        series = layer[name]
        drop_past(records, first, findings)
        _fill_outages(records)
        if name == "demand":
            _complete_demand_names(layer, records, findings)
            _refuse_twins(series, records, findings)
        rows = (updated_curves if name == "offers" else merged)(series, records, first, findings)
        result[name] = laid(series, records, rows, first)
    return result


def check_day_size(stages: list[Mapping[str, Records]], periods: int, file: str) -> None:
    """Refuse, before anything is laid out, a day whose values would not fit in memory."""
    names = sum(
        len(set(records.keys(Series(records.table, 1).names))) for tables in stages for records in tables.values()
    )
    if (values := names * periods * sum(map(bool, stages))) > limits.VALUES_IN_A_DAY:
        problem = f"Names × periods × stages come to {values:,}, above the limit of {limits.VALUES_IN_A_DAY:,}"
        raise InputError(Fault(file, problem, "Use fewer periods or sessions, or split the horizon into days"))


def _fill_outages(records: Records) -> None:
    """Naming a line takes it out, even one that an earlier update put back."""
    if records.table.name == "outages":
        records.columns["out"] = [out is not False for out in records.values("out")]


def _check_constants(series: Series, records: Records, findings: Findings) -> None:
    """A link has one bus, and a contract one seller, buyer and kind, in all of its rows."""
    for name in series.value_names:
        if series.table.has_periods and series.table[name].fixed and series.table[name].kind != "number":
            first: dict[tuple[object, ...], int] = {}
            values = records.values(name)
            for index, key in enumerate(records.keys(series.names)):
                other = first.setdefault(key, index)
                if values[index] != values[other] and UNREADABLE not in (values[index], values[other]):
                    problem = f"The {series.describe(key)} has another {name} in row {records.numbers[other]}"
                    findings.add(records.fault(index, name, problem, f"Give it one {name}, or use two names"))


def _refuse_twins(series: Series, records: Records, findings: Findings) -> None:
    """Rows that differed only by a blank name, now filled in."""
    first: dict[tuple[object, ...], int] = {}
    for index, key in enumerate(records.keys(series.table.key) if records.sound else ()):
        if (other := first.setdefault(key, index)) != index:
            problem = f"The row repeats row {records.numbers[other]}: {series.describe(key[:-1])}"
            findings.add(records.fault(index, None, problem, "Keep one of them"))


def _complete_demand_names(layer: Layer, records: Records, findings: Findings) -> None:
    """An update that omits the bus or the retailer means the one demand that it can mean; it never adds another."""
    demands = layer["demand"].rows
    matches: dict[Key, list[Key]] = defaultdict(list)
    for bus, retailer in demands:
        for partial in {(bus, retailer), (bus, None), (None, retailer), (None, None)}:
            matches[partial].append((bus, retailer))
    buses = {key[0] for key in layer["buses"].rows or demands}
    retailers = {retailer for _, retailer in demands}

    def meant(key: Key) -> Key | None:
        if key in demands:
            return key
        if key in matches:
            return matches[key][0] if len(matches[key]) == 1 else None
        bus = next(iter(buses)) if len(buses) == 1 else key[0]
        retailer = key[1] or (next(iter(retailers)) if len(retailers) == 1 else None)
        return (bus, retailer) if bus in buses and retailer else None

    def describe(index: int) -> Fault:
        options = [" at ".join(quote(name) for name in reversed(key) if name) for key in matches.get(keys[index], ())]
        problem = "The row does not say whose demand changes" + (f": it could be {some(options, 3)}" if options else "")
        return records.fault(index, None, problem, "Give its bus and retailer as the demand table does")

    keys = list(records.keys(["bus", "retailer"]))
    whole = [meant(key) for key in keys]
    unclear = [index for index, key in enumerate(whole) if key is None]
    findings.add_each(list({records.numbers[index]: index for index in unclear}.values()) if demands else [], describe)
    records.columns["bus"], records.columns["retailer"] = ([key and key[at] for key in whole] for at in (0, 1))
    records.drop(unclear)
