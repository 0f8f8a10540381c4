"""The cost of hot, warm and cold starts, and of stops.

Knueven, Ostrowski and Watson, "A Novel Matching Formulation for Startup Costs in Unit Commitment" (2020): every start
pays the dearest price, and earns a rebate by being matched with the stop before it.
"""

from itertools import groupby, pairwise

from despacho.domain import Unit
from despacho.operator.model.plant import Plant
from despacho.operator.model.sheet import Quantity, Sheet, equals, summed

MOST_PAIRS = 2500
"""Of stops and starts for one unit. Past this, as with very short periods, stops that earn the same are pooled."""


def start_cost(unit: Unit, off_h: float) -> float:
    off_h += 1e-9
    if unit.cold_after_h is not None and off_h >= unit.cold_after_h:
        return unit.cold_start_cost or 0.0
    if unit.warm_after_h is not None and off_h >= unit.warm_after_h:
        return unit.warm_start_cost or 0.0
    return unit.start_cost


def add_start_costs(sheet: Sheet, plant: Plant) -> None:
    if not plant.has_memory:
        return
    unit, first = plant.unit, plant.columns.start
    lags = range(len(plant.columns))
    after_stop = {lag: start_cost(unit, lag * plant.period_h) for lag in lags[plant.down_periods :]}
    after_idling = (
        [] if plant.state.on else [start_cost(unit, plant.state.hours + lag * plant.period_h) for lag in lags]
    )
    dearest = max([*after_stop.values(), *after_idling], default=0.0)
    cheaper = {lag: cost for lag, cost in after_stop.items() if cost < dearest}
    falls = _colder_is_cheaper(unit)
    pooled = not falls and sum(len(lags) - lag for lag in cheaper) > MOST_PAIRS

    claims_on: dict[int, list[Quantity]] = {}  # by stop; the one before the day is at first − 1
    for t in plant.columns:
        sheet.costs += [(dearest, plant.start[t]), (unit.stop_cost, plant.stop[t])]
        costs = {t - lag: cost for lag, cost in cheaper.items() if t - lag >= first}
        if after_idling and after_idling[t - first] < dearest:
            costs[first - 1] = after_idling[t - first]
        if not costs or equals(plant.start[t], 0):
            continue
        claims = []
        for stops in _pools(costs) if pooled else [[stop] for stop in costs]:
            claims.append(claim := sheet.variable("rebate", 1.0))
            sheet.costs.append((costs[stops[0]] - dearest, claim))
            if falls:
                _bar_older_stop(sheet, plant, t, claim, stops[0])
            if pooled:
                sheet.at_most("stop_in_pool", [(1.0, claim), *summed((_stop(plant, s) for s in stops), -1.0)])
            else:
                claims_on.setdefault(stops[0], []).append(claim)
        sheet.at_most("one_rebate_a_start", [*summed(claims), (-1.0, plant.start[t])])
    for stop, claims in claims_on.items():
        sheet.at_most("one_rebate_a_stop", [*summed(claims), (-1.0, _stop(plant, stop))])


def _stop(plant: Plant, t: int) -> Quantity:
    return plant.stop[t] if t >= plant.columns.start else 1.0


def _pools(costs: dict[int, float]) -> list[list[int]]:
    return [list(stops) for _, stops in groupby(costs, costs.get)]


def _colder_is_cheaper(unit: Unit) -> bool:
    costs = [cost for cost in (unit.start_cost, unit.warm_start_cost, unit.cold_start_cost) if cost is not None]
    return any(colder < hotter for hotter, colder in pairwise(costs))


def _bar_older_stop(sheet: Sheet, plant: Plant, t: int, claim: Quantity, stop: int) -> None:
    """Where a colder start costs less, an old stop would be claimed in place of the last one."""
    for later in range(stop + 1, t):
        sheet.at_most("last_stop", [(1.0, claim), (1.0, plant.stop[later])], 1.0)
