"""The generators of RTS-GMLC: heat rates and start heats into costs, and series into availability."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from despacho.domain import InputError
from despacho.files.importers.costs import Curve, Point, StartCategory, curve_through, distinct_starts, start_columns
from despacho.files.importers.foreign_csv import Record
from despacho.files.importers.imported import Row, by_period, tidy
from despacho.files.importers.rts_gmlc_format import HEAT_RATE_POINTS, Source

LEFT_OUT = ("CSP", "STORAGE", "SYNC_COND")
VARIABLE = ("WIND", "PV", "RTPV", "HYDRO", "ROR")
BASE_LOAD_MIN_UP_H = 8
LONG_H = 168


@dataclass(frozen=True)
class Generator:
    """One generator's rows, by table."""

    record: Record
    tables: dict[str, list[Row]]
    convex: bool = True


def generators(source: Source) -> Iterator[Generator]:
    for record in source.generators:
        kind = record.text["Unit Type"].upper()
        if kind not in LEFT_OUT:
            yield _variable(record, source) if kind in VARIABLE else _thermal(record)


def _names(record: Record) -> Row:
    return {"unit": record.text["GEN UID"], "bus": record.text["Bus ID"], "technology": record.text["Category"]}


def _variable(record: Record, source: Source) -> Generator:
    name = record.text["GEN UID"]
    available = source.day_ahead("Generator", name, "PMax MW") or [record["PMax MW"]]
    minimum = source.day_ahead("Generator", name, "PMin MW") or [record["PMin MW"]]
    unit = _names(record) | {"max_mw": max(record["PMax MW"], *available), "must_run": "yes" if any(minimum) else None}
    tables: dict[str, list[Row]] = {
        "units": [unit],
        "offers": [{"unit": name, "price": record["VOM"]}],
        "availability": by_period(available, unit=name),
        "minimums": by_period(minimum, unit=name) if any(minimum) else [],
    }
    return Generator(record, tables)


def _thermal(record: Record) -> Generator:
    low, ramp = record["PMin MW"], tidy(60 * record["Ramp Rate MW/Min"])
    curve, on = _curve(record), record["Min Up Time Hr"] >= BASE_LOAD_MIN_UP_H
    unit = _names(record) | {
        "max_mw": record["PMax MW"],
        "min_mw": low,
        "ramp_up": ramp,
        "ramp_down": ramp,
        "start_mw": low or None,
        "stop_mw": low or None,
        "min_up_h": record["Min Up Time Hr"],
        "min_down_h": record["Min Down Time Hr"],
        **start_columns(_starts(record)),
        "stop_cost": record["Non Fuel Shutdown Cost $"],
        "no_load_cost": curve.no_load_cost,
        "initial_mw": low if on else 0,
        "initial_h": LONG_H if on else -LONG_H,
    }
    return Generator(record, {"units": [unit], "offers": curve.offers(record.text["GEN UID"])}, curve.convex)


def _curve(record: Record) -> Curve:
    """The first heat rate is an average from 0 MW and the others are incremental, all in BTU per kWh."""
    points = [Point(0.0, 0.0)]
    for share, heat_rate in HEAT_RATE_POINTS:
        if share not in record.numbers:
            break
        if heat_rate not in record.numbers:
            raise InputError(record.fault(heat_rate, f"{share} has no heat rate", "Give one, or clear both"))
        mw = round(record[share] * record["PMax MW"], 3)  # the shares are rounded quotients
        price = record[heat_rate] / 1000 * record["Fuel Price $/MMBTU"] + record["VOM"]
        points.append(Point(mw, points[-1].cost + price * (mw - points[-1].mw)))
    if len(points) == 1:
        raise InputError(record.fault("Output_pct_0", "A thermal unit needs a heat rate curve", "Give its points"))
    return curve_through(points[1:])


def _starts(record: Record) -> list[StartCategory]:
    def cost(state: str) -> float:
        return record[f"Start Heat {state} MBTU"] * record["Fuel Price $/MMBTU"] + record["Non Fuel Start Cost $"]

    # Equal times leave the dearest of those categories, as for the nuclear unit.
    categories = [StartCategory(math.ceil(record[f"Start Time {s} Hr"]), cost(s)) for s in ("Hot", "Warm", "Cold")]
    return distinct_starts(categories, max(1, math.ceil(record["Min Down Time Hr"])))
