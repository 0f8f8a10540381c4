"""Starts, stops, and minimum up and down times.

Rajan and Takriti, "Minimum Up/Down Polytopes of the Unit Commitment Problem with Start-Up Costs" (2005).
"""

from despacho.operator.model.plant import Plant
from despacho.operator.model.sheet import Sheet, equals, is_known, summed


def add_commitment(sheet: Sheet, plant: Plant) -> None:
    if not plant.has_memory:
        return
    for t in plant.columns:
        _add_change(sheet, plant, t)
    first = earliest = plant.columns.start
    for t in plant.columns:
        while earliest <= t and plant.on_until[earliest] <= t:
            earliest += 1
        recent_starts = plant.start[earliest : t + 1]
        recent_stops = plant.stop[max(t - plant.down_periods + 1, first) : t + 1]
        if not all(equals(start, 0) for start in recent_starts):
            sheet.at_most("minimum_up", [*summed(recent_starts), (-1.0, plant.on[t])])
        if not all(equals(stop, 0) for stop in recent_stops):
            sheet.at_most("minimum_down", [*summed(recent_stops), (1.0, plant.on[t])], 1.0)


def _add_change(sheet: Sheet, plant: Plant, t: int) -> None:
    before, now = plant.on_before(t), plant.on[t]
    can_start = not equals(before, 1) and not equals(now, 0) and plant.start_mw[t] >= plant.floor_mw[t]
    can_stop = not equals(before, 0) and not equals(now, 1)
    if t > plant.columns.start:  # the first period's stop limit is already in `must_be_on`
        can_stop = can_stop and plant.stop_mw[t] >= plant.floor_mw[t - 1]
    decided = is_known(before) and is_known(now)
    if can_start:
        plant.start[t] = 1.0 if decided else sheet.binary("start")
    if can_stop:
        plant.stop[t] = 1.0 if decided else sheet.binary("stop")
    sheet.equal("change", [(1.0, now), (-1.0, before), (-1.0, plant.start[t]), (1.0, plant.stop[t])])
