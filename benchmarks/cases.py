"""The scenario of each case, and the same problem as a file for the peers."""

import datetime
import json
import math
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.generate import generate_day
from benchmarks.suites import Case
from despacho.domain import MarketDay, ReserveOffer, Scenario, Settings, Step, Unit
from despacho.files.importers.matpower import import_matpower
from despacho.files.importers.pglib_uc import import_pglib_uc
from despacho.files.importers.rts_gmlc import import_rts_gmlc
from despacho.files.scenario import read_day
from despacho.files.write import write_day
from despacho.grid import Grid

SESSION_STARTS = (1, 7, 13, 19)
FORECAST_ERROR = 0.02


def prepare(case: Case, scenarios: Path) -> dict[str, str]:
    """Write the case under `scenarios`, afresh; give the paths that a program needs."""
    if case.recipe == "as_it_is":
        return {"scenario": str(case.source)}
    folder, problem = scenarios / case.name, scenarios / f"{case.name}.json"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    if for_peers := RECIPES[case.recipe](case, folder):
        problem.write_text(json.dumps(for_peers), encoding="utf-8")
    return {"scenario": str(folder), "problem": str(problem)}


def pglib_uc(case: Case, folder: Path) -> dict:
    imported = import_pglib_uc(case.source)
    imported.write(folder)
    return {"pglib_uc": str(case.source), "shortfall_cost": imported.settings.rules.rationing_cost}


def rts_for_egret(case: Case, folder: Path) -> dict:
    """All upward reserve as Egret's one spinning reserve: from thermal units, and counted against ramps."""
    day = _rts_gmlc(case, folder)
    free = np.zeros(day.periods)
    day = replace(
        day,
        settings=_with_rules(
            day.settings, reserve_uses_ramp=True, reserve_shortfall_cost=day.settings.rules.rationing_cost
        ),
        reserve_requirement_mw={"tertiary": sum(day.reserve_requirement_mw[p] for p in ("secondary_up", "tertiary"))},
        reserve_offers=tuple(
            ReserveOffer(unit.name, "tertiary", free, free + unit.max_mw - unit.min_mw)
            for unit in day.units
            if _is_thermal(unit)
        ),
    )
    return _write_both(day, folder)


def rts_for_pypsa(case: Case, folder: Path) -> dict:
    """No reserve, every start cold, and each cost a straight line from the minimum to the maximum."""
    day = _rts_gmlc(case, folder)
    units, offers = list(day.units), list(day.offers)
    for index, unit in enumerate(units):
        if _is_thermal(unit):
            (low, at_low), *_, (high, at_high) = _cost_points(unit, offers[index][0])
            price = (at_high - at_low) / (high - low)
            offers[index] = ((Step(price),),) * day.periods
            one_start = dict.fromkeys(("warm_start_cost", "warm_after_h", "cold_start_cost", "cold_after_h"))
            one_start["start_cost"] = _starts(unit)[-1][1]
            units[index] = replace(unit, no_load_cost_per_h=at_low - price * low, **one_start)
    day = replace(day, units=tuple(units), offers=tuple(offers), reserve_offers=(), reserve_requirement_mw={})
    return _write_both(day, folder)


def with_sessions(case: Case, folder: Path) -> None:
    """Four sessions. Each brings a seeded error in the demand of every hour left, smaller as the hour nears."""
    day, random = read_day(case.source).day_ahead, np.random.default_rng(0)
    stages = [replace(day, settings=_with_rules(day.settings, session_starts=SESSION_STARTS))]
    for start in SESSION_STARTS:
        hours_ahead = np.maximum(np.arange(1, day.periods + 1) - start + 1, 0)
        factor = 1 + FORECAST_ERROR * random.standard_normal() * np.sqrt(hours_ahead / day.periods)
        demands = tuple(replace(demand, mw=(demand.mw * factor).round(3)) for demand in stages[-1].demands)
        stages.append(replace(stages[-1], demands=demands))
    write_day(MarketDay(stages[0], tuple(stages[1:])), folder)


def generated(case: Case, folder: Path) -> None:
    import_matpower(case.source).write(folder)
    snapshot = read_day(folder).day_ahead
    shutil.rmtree(folder)
    write_day(MarketDay(generate_day(snapshot)), folder)


RECIPES = {recipe.__name__: recipe for recipe in (pglib_uc, rts_for_egret, rts_for_pypsa, with_sessions, generated)}


def _rts_gmlc(case: Case, folder: Path) -> Scenario:
    import_rts_gmlc(case.source, datetime.date.fromisoformat(case.name[-10:])).write(folder)
    day = read_day(folder).day_ahead
    shutil.rmtree(folder)
    return replace(day, settings=_with_rules(day.settings, session_starts=()))


def _with_rules(settings: Settings, **rules: object) -> Settings:
    return settings.model_copy(update={"rules": settings.rules.model_copy(update=rules)})


def _is_thermal(unit: Unit) -> bool:
    return unit.min_mw > 0


def _write_both(day: Scenario, folder: Path) -> dict:
    write_day(MarketDay(day), folder)
    network = day.network
    return {
        "periods": day.periods,
        "shortfall_cost": day.settings.rules.rationing_cost,
        "buses": [bus.name for bus in network.buses],
        "lines": [
            {key: getattr(line, key) for key in ("name", "from_bus", "to_bus", "reactance", "limit_mw", "emergency_mw")}
            for line in network.lines
        ],
        "contingencies": [network.lines[index].name for index in Grid(network).topology(0).contingencies],
        "demand": {demand.bus: demand.mw.tolist() for demand in day.demands},
        "reserve_mw": sum(day.reserve_requirement_mw.values(), np.zeros(day.periods)).tolist(),
        "thermal": [_thermal(unit, day.offers[index][0]) for index, unit in enumerate(day.units) if _is_thermal(unit)],
        "renewable": [_renewable(day, index) for index, unit in enumerate(day.units) if not _is_thermal(unit)],
    }


def _thermal(unit: Unit, offer: tuple[Step, ...]) -> dict:
    same = ("name", "bus", "min_mw", "max_mw", "start_mw", "stop_mw", "stop_cost", "initial_mw")
    return {key: getattr(unit, key) for key in same} | {
        "ramp_up": unit.ramp_up_mw_per_h,
        "ramp_down": unit.ramp_down_mw_per_h,
        "min_up_h": math.ceil(unit.min_up_h),
        "min_down_h": math.ceil(unit.min_down_h),
        "initial_h": int(unit.initial_h),
        "starts": _starts(unit),
        "cost_points": _cost_points(unit, offer),
    }


def _renewable(day: Scenario, index: int) -> dict:
    unit = day.units[index]
    return {
        "name": unit.name,
        "bus": unit.bus,
        "max_mw": unit.max_mw,
        "price": day.offers[index][0][0].price,
        "minimum_mw": day.minimum_mw[index].tolist(),
        "available_mw": day.availability_mw[index].tolist(),
    }


def _starts(unit: Unit) -> list[tuple[int, float]]:
    """(hours off, cost), from the hottest start to the coldest."""
    starts = (
        (unit.min_down_h, unit.start_cost),
        (unit.warm_after_h, unit.warm_start_cost),
        (unit.cold_after_h, unit.cold_start_cost),
    )
    return [(math.ceil(hours), cost) for hours, cost in starts if cost is not None]


def _cost_points(unit: Unit, offer: tuple[Step, ...]) -> list[tuple[float, float]]:
    """(MW, cost per hour) at the minimum, at each change of price and at the maximum."""
    ends = [0.0, *(min(step.up_to_mw, unit.max_mw) for step in offer)]
    costs = unit.no_load_cost_per_h + np.cumsum([0.0, *(np.diff(ends) * [step.price for step in offer])])
    return [(mw, float(np.interp(mw, ends, costs))) for mw in (unit.min_mw, *(mw for mw in ends if mw > unit.min_mw))]
