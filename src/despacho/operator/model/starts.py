"""The cost of hot, warm and cold starts, and of stops.

Morales-España, Latorre and Ramos, "Tight and Compact MILP Formulation for the Thermal Unit Commitment Problem" (2013):
every start pays the dearest price, and earns a rebate if the unit stopped within the window of a cheaper kind.
"""

import math
from typing import NamedTuple

from despacho.operator.limits import periods_in
from despacho.operator.model.plant import Plant
from despacho.operator.model.sheet import Sheet, equals, summed


class Kind(NamedTuple):
    """A start after at least `from_h` hours off, and fewer than `to_h`."""

    cost: float
    from_h: float
    to_h: float


def add_start_costs(sheet: Sheet, plant: Plant) -> None:
    if not plant.has_memory:
        return
    kinds = _kinds(plant)
    dearest = max(kind.cost for kind in kinds)
    for t in plant.columns:
        sheet.costs += [(dearest, plant.start[t]), (plant.unit.stop_cost, plant.stop[t])]
        if equals(plant.start[t], 0):
            continue
        rebates = [(kind.cost - dearest, _is_of_kind(sheet, plant, t, kind)) for kind in kinds if kind.cost < dearest]
        if any(not equals(rebate, 0) for _, rebate in rebates):
            sheet.costs += rebates
            sheet.at_most("one_kind_of_start", [*summed(rebate for _, rebate in rebates), (-1.0, plant.start[t])])


def _kinds(plant: Plant) -> list[Kind]:
    unit = plant.unit
    cold_h = math.inf if unit.cold_after_h is None else unit.cold_after_h
    warm_h = cold_h if unit.warm_after_h is None else min(unit.warm_after_h, cold_h)
    kinds = (
        Kind(unit.start_cost, 0, warm_h),
        Kind(unit.warm_start_cost or 0.0, warm_h, cold_h),
        Kind(unit.cold_start_cost or 0.0, cold_h, math.inf),
    )
    return [kind for kind in kinds if kind.from_h < kind.to_h]


def _is_of_kind(sheet: Sheet, plant: Plant, t: int, kind: Kind) -> object:
    """A quantity that can be 1 only if a start in t is of this kind."""
    first, period_h = plant.columns.start, plant.period_h

    def within(hours_off: float) -> bool:
        return kind.from_h <= hours_off + 1e-9 and (hours_off + 1e-9 < kind.to_h or kind.to_h == math.inf)

    off_all_along = not plant.state.on and within(plant.state.hours + (t - first) * period_h)
    stops = [plant.stop[s] for s in range(first, t - plant.down_periods + 1) if within((t - s) * period_h)]
    if not off_all_along and all(equals(stop, 0) for stop in stops):
        return 0.0
    chosen = sheet.variable("kind_of_start", 1.0)
    if not off_all_along:
        sheet.at_most("stopped_within", [(1.0, chosen), *summed(stops, -1.0)])
    if any(other.from_h < kind.from_h and other.cost > kind.cost for other in _kinds(plant)):
        # Only where a hotter start is dearer could an old stop be claimed in place of the last one.
        for s in range(max(t - periods_in(kind.from_h, period_h), first), t):
            sheet.at_most("stayed_off", [(1.0, chosen), (1.0, plant.on[s])], 1.0)
    return chosen
