"""Output and reserves within capacity and minimum, and within the limits around a start or a stop.

Gentile, Morales-España and Ramos, "A Tight MIP Formulation of the Unit Commitment Problem with Start-up and Shut-down
Constraints" (2017), with the ramps that follow a start and precede a stop from Knueven, Ostrowski and Watson,
"On Mixed-Integer Programming Formulations for the Unit Commitment Problem" (2020).
"""

from despacho.operator.model.plant import Plant
from despacho.operator.model.sheet import Sheet, Terms, equals, is_known, scaled


def add_capacity(sheet: Sheet, plant: Plant) -> None:
    for t in plant.columns:
        if equals(plant.on[t], 0):
            continue
        above, up, capacity_mw = [(1.0, plant.above[t])], plant.reserve_up[t], plant.capacity_mw[t]
        on_output = ceilings(plant, t, capacity_mw)
        on_both: list[Terms] = []
        if up and plant.reserve_uses_ramp:
            on_both = ceilings(plant, t, capacity_mw, with_reserve=True)
        elif up:
            on_both = [[(plant.range_mw(t), plant.on[t])]]
        for ceiling in on_both:
            sheet.at_most("capacity", above + up + scaled(-1, ceiling))
        # A ceiling with fewer terms than those above adds nothing to them, nor a bare number to the variable's bound.
        implied = max(map(len, on_both), default=1 if is_known(plant.on[t]) else 0)
        for ceiling in on_output:
            if len(ceiling) > implied:
                sheet.at_most("output", above + scaled(-1, ceiling))
        if plant.reserve_down[t]:
            sheet.at_most("minimum", plant.reserve_down[t] + scaled(-1, above))


def ceilings(plant: Plant, t: int, level_mw: float, *, with_reserve: bool = False) -> list[Terms]:
    """Upper bounds on the part of the output that lies between the floor and `level_mw`."""
    full = [(level_mw - plant.floor_mw[t], plant.on[t])]
    if not plant.has_memory:
        return [full]
    if plant.on_until[t] > t + 1:
        stops = _held_by_stops(plant, t, level_mw, t + 2 if with_reserve else plant.on_until[t])
        # Within one minimum up time, at most one of these starts and stops can happen.
        last = max(stops, default=t)
        return [full + list(_held_by_starts(plant, t, level_mw, last).values()) + list(stops.values())]
    start = _held_by_starts(plant, t, level_mw, t).get(t)
    stop = _held_by_stops(plant, t, level_mw, t + 2).get(t + 1)
    if not start or not stop:
        return [full + [term for term in (start, stop) if term]]
    # The unit may run for this period alone, and is then held by the lower limit, not by both.
    return [
        [*full, start, (min(stop[0] - start[0], 0.0), stop[1])],
        [*full, stop, (min(start[0] - stop[0], 0.0), start[1])],
    ]


def _held_by_starts(plant: Plant, t: int, level_mw: float, on_through: int) -> dict[int, tuple[float, object]]:
    """By period, how far below the level a start leaves the unit in t."""
    terms, ramped_mw = {}, 0.0
    for s in range(t, plant.columns.start - 1, -1):
        if plant.on_until[s] <= on_through or ramped_mw >= level_mw:
            break
        reach_mw = max(plant.start_mw[s] + ramped_mw, plant.floor_mw[t])
        if reach_mw < level_mw and not equals(plant.start[s], 0):
            terms[s] = (reach_mw - level_mw, plant.start[s])
        ramped_mw += plant.ramp_up_mw[s]
    return terms


def _held_by_stops(plant: Plant, t: int, level_mw: float, end: int) -> dict[int, tuple[float, object]]:
    """By period, how far below the level the unit must be in t to stop then."""
    terms, ramped_mw = {}, 0.0
    for s in range(t + 1, min(end, plant.columns.stop)):
        if ramped_mw >= level_mw:
            break
        reach_mw = max(plant.stop_mw[s] + ramped_mw, plant.floor_mw[t])
        if reach_mw < level_mw and not equals(plant.stop[s], 0):
            terms[s] = (reach_mw - level_mw, plant.stop[s])
        ramped_mw += plant.ramp_down_mw[s]
    return terms
