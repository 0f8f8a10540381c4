"""Ramps between two periods in which a unit is on.

Damcı-Kurt, Küçükyavuz, Rajan and Atamtürk, "A Polyhedral Study of Production Ramping" (2016).
"""

from despacho.operator.model.plant import Plant
from despacho.operator.model.sheet import Quantity, Sheet, equals, scaled


def add_ramps(sheet: Sheet, plant: Plant) -> None:
    # The output before the first period is known: a floor with nothing above it.
    floor_mw = capacity_mw = plant.state.mw
    above: Quantity = 0.0
    for t in plant.columns:
        if not equals(plant.on_before(t), 0) and not equals(plant.on[t], 0):
            stays_on = [(1.0, plant.on[t]), (-1.0, plant.start[t])]
            floor_rise_mw = plant.floor_mw[t] - floor_mw

            if floor_mw + plant.ramp_up_mw[t] < plant.capacity_mw[t]:
                rise = [(1.0, plant.above[t]), (-1.0, above)] + (plant.reserve_up[t] if plant.reserve_uses_ramp else [])
                at_start_mw = min(plant.start_mw[t], plant.capacity_mw[t]) - plant.floor_mw[t]
                allowed = [*scaled(plant.ramp_up_mw[t] - floor_rise_mw, stays_on), (at_start_mw, plant.start[t])]
                sheet.at_most("ramp_up", rise + scaled(-1, allowed))

            if capacity_mw - plant.ramp_down_mw[t] > plant.floor_mw[t]:
                fall = [(1.0, above), (-1.0, plant.above[t])]
                at_stop_mw = max(min(plant.stop_mw[t], capacity_mw) - floor_mw, 0.0)
                allowed = [*scaled(plant.ramp_down_mw[t] + floor_rise_mw, stays_on), (at_stop_mw, plant.stop[t])]
                sheet.at_most("ramp_down", fall + scaled(-1, allowed))

        floor_mw, capacity_mw, above = plant.floor_mw[t], plant.capacity_mw[t], plant.above[t]
