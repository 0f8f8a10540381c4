"""The ways in which one row of the units table can contradict itself."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any

from despacho.files.records import UNREADABLE

Problem = tuple[str, str, str]
"""The column, what the unit has, and the remedy."""


def unit_problems(unit: Mapping[str, Any]) -> Iterator[Problem]:
    yield from _limits(unit)
    yield from _initial_state(unit)
    yield from _starts(unit)


def unit_doubts(unit: Mapping[str, Any]) -> Iterator[str]:
    """What can be cleared as it stands, but is more often a slip."""
    costs = [unit[name] for name in ("start_cost", "warm_start_cost", "cold_start_cost") if unit[name] is not None]
    if any(colder < hotter for hotter, colder in pairwise(costs)):
        yield "A colder start costs less than a hotter one"
    if 0 in (unit["ramp_up"], unit["ramp_down"]) and unit["max_mw"] > unit["min_mw"]:
        yield "A ramp of 0 lets the output not move at all (a blank is no limit)"


def _has(unit: Mapping[str, Any], column: str, relation: str, other: str) -> str:
    return f"has {column} {unit[column]:.15g}, {relation} its {other} of {unit[other]:.15g}"


def _limits(unit: Mapping[str, Any]) -> Iterator[Problem]:
    if unit["min_mw"] > unit["max_mw"]:
        yield (
            "min_mw",
            _has(unit, "min_mw", "above", "max_mw"),
            "Correct one; a derating or outage goes in availability",
        )
        return
    for column, verb in (("start_mw", "start"), ("stop_mw", "stop")):
        if unit[column] is not None and unit[column] < unit["min_mw"]:
            problem = f"{_has(unit, column, 'below', 'min_mw')}, so it could never {verb}"
            yield column, problem, "Raise it to the minimum, or leave it blank"


def _initial_state(unit: Mapping[str, Any]) -> Iterator[Problem]:
    hours, output = unit["initial_h"], unit["initial_mw"]
    if hours == 0:
        yield "initial_h", "has initial_h 0, which is neither on nor off", "Write hours on, or hours off as a negative"
    elif hours is not None and hours < 0 < output:
        problem = f"is off before the day (initial_h {hours:.15g}) but has initial_mw {output:.15g}"
        yield "initial_mw", problem, "Make initial_mw 0, or initial_h positive"
    elif output > unit["max_mw"]:
        yield "initial_mw", _has(unit, "initial_mw", "above", "max_mw"), "Correct one; a derating goes in availability"


def _starts(unit: Mapping[str, Any]) -> Iterator[Problem]:
    for cost, hours in (("warm_start_cost", "warm_after_h"), ("cold_start_cost", "cold_after_h")):
        if (unit[cost] is None) != (unit[hours] is None) and UNREADABLE not in (unit[cost], unit[hours]):
            given, lacking = (hours, cost) if unit[cost] is None else (cost, hours)
            yield lacking, f"has {given} but no {lacking}", "Give both or neither"
    if None not in (unit["warm_after_h"], unit["cold_after_h"]) and unit["cold_after_h"] < unit["warm_after_h"]:
        yield "cold_after_h", _has(unit, "cold_after_h", "below", "warm_after_h"), "A unit is warm before it is cold"
