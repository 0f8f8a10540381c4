"""What a unit's final binding schedule cost it, as uplift recognises it."""

import math
from collections.abc import Sequence
from decimal import Decimal

from despacho.domain import Unit, UnitState
from despacho.settlement.money import ZERO, cents, energy_mwh, exact, total
from despacho.settlement.positions import Position


def schedule_costs(before: UnitState, day: Sequence[Position]) -> dict[str, Decimal]:
    """One unit's costs over the day, by name. Energy is rounded by period, as its revenue is."""
    starts, stops = switching_costs(before, day)
    running = [position for position in day if position.on or position.binding_mwh]
    return {
        "start_cost": cents(starts),
        "stop_cost": cents(stops),
        "no_load_cost": cents(total(exact(p.unit.no_load_cost_per_h) * p.minutes / 60 for p in running if p.on)),
        "offer_cost": total(cents(offer_cost(p, min(p.binding_mwh, p.ideal_mwh))) for p in running),
        "above_ideal_cost": total(cents(max(p.binding_mwh - p.ideal_mwh, ZERO) * p.pr) for p in running),
    }


def switching_costs(before: UnitState, day: Sequence[Position]) -> tuple[Decimal, Decimal]:
    """The cost of the day's starts, and of its stops."""
    starts = stops = ZERO
    was_on, hours_off = before.on, 0.0 if before.on else before.hours
    for position in day:
        if position.on and not was_on:
            starts += start_cost(position.unit, hours_off)
        elif was_on and not position.on:
            stops += exact(position.unit.stop_cost)
        was_on, hours_off = position.on, 0.0 if position.on else hours_off + position.minutes / 60
    return starts, stops


def start_cost(unit: Unit, hours_off: float) -> Decimal:
    """Cold, warm or hot, by the time spent off."""
    for cost, after_h in ((unit.cold_start_cost, unit.cold_after_h), (unit.warm_start_cost, unit.warm_after_h)):
        if cost is not None and after_h is not None and round(hours_off - after_h, 9) >= 0:
            return exact(cost)
    return exact(unit.start_cost)


def offer_cost(position: Position, mwh: Decimal) -> Decimal:
    """The first `mwh` of a period's offer, each step at its own price."""
    cost = reached_mwh = ZERO
    for step in position.offer:
        top_mwh = mwh if math.isinf(step.up_to_mw) else min(mwh, energy_mwh(step.up_to_mw, position.minutes))
        cost += (top_mwh - reached_mwh) * exact(step.price)
        reached_mwh = top_mwh
    return cost
