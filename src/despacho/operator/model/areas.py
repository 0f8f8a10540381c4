"""Minimum generation by area."""

from dataclasses import dataclass
from typing import Any

from despacho.domain import Scenario
from despacho.operator.model.plant import Plant
from despacho.operator.model.sheet import Quantity, Sheet, scaled


@dataclass(frozen=True)
class Areas:
    """By [area][period], with the areas in order of name."""

    missing: list[list[Quantity]]
    minimums: list[list[Any]]


def add_area_minimums(sheet: Sheet, scenario: Scenario, plants: list[Plant]) -> Areas:
    area_of = {bus.name: bus.area for bus in scenario.network.buses}
    penalty = scenario.settings.rules.rationing_cost * scenario.settings.period_hours
    areas = Areas([], [])
    for area, minimum_mw in sorted(scenario.network.area_minimum_mw.items()):
        inside = [plant for plant in plants if area_of[plant.unit.bus] == area]
        missing: list[Quantity] = [0.0] * scenario.periods
        minimums: list[Any] = [None] * scenario.periods
        for t in plants[0].columns:
            if minimum_mw[t] > 0:
                missing[t] = sheet.variable("missing_in_area", float(minimum_mw[t]))
                sheet.costs.append((penalty, missing[t]))
                met = [(1.0, missing[t])] + [term for plant in inside for term in plant.output(t)]
                minimums[t] = sheet.at_most("area_minimum", scaled(-1, met), -float(minimum_mw[t]))
        areas.missing.append(missing)
        areas.minimums.append(minimums)
    return areas
