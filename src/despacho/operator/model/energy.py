"""The cost of energy offers and of running at no load, and the limit on a day's energy."""

import math

from despacho.operator.model.capacity import ceilings
from despacho.operator.model.plant import Plant
from despacho.operator.model.sheet import Sheet, equals, scaled


def add_energy_costs(sheet: Sheet, plant: Plant) -> None:
    """Output above the floor pays its first step's price, and each dearer step adds its rise on what passes it."""
    hours = plant.period_h
    for t in plant.columns:
        if equals(plant.on[t], 0):
            continue
        floor_mw, at_floor = plant.floor_mw[t], plant.unit.no_load_cost_per_h
        from_mw, price = 0.0, None
        for step in plant.offers[t]:
            at_floor += step.price * (min(step.up_to_mw, floor_mw) - min(from_mw, floor_mw))
            if step.up_to_mw > floor_mw and from_mw < plant.capacity_mw[t]:
                if price is None:
                    sheet.costs.append((step.price * hours, plant.above[t]))
                elif step.price > price:
                    sheet.costs.append(((step.price - price) * hours, _output_past(sheet, plant, t, from_mw)))
                price = step.price
            from_mw = step.up_to_mw
        sheet.costs.append((at_floor * hours, plant.on[t]))


def _output_past(sheet: Sheet, plant: Plant, t: int, level_mw: float) -> object:
    past = sheet.variable("past_step", plant.capacity_mw[t] - level_mw)
    for ceiling in ceilings(plant, t, level_mw):
        sheet.at_most("offer_step", [(1.0, plant.above[t]), (-1.0, past), *scaled(-1, ceiling)])
    return past


def add_energy_limit(sheet: Sheet, plant: Plant) -> None:
    if plant.energy_left_mwh < math.inf:
        output = [term for t in plant.columns for term in plant.output(t)]
        sheet.at_most("energy_limit", output, plant.energy_left_mwh / plant.period_h)
