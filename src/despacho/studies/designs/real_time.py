"""A simulated real time: balance what the last forecast of each period missed, and meter the result."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from despacho.domain import MW_DECIMALS, SYSTEM, Actuals, Floats, Stage
from despacho.operator.balancing import balance
from despacho.studies.figures import Figures
from despacho.studies.forecasts import RealDay
from despacho.studies.power.indices import lowest_energy_index

_DOWNWARD = ("secondary_down", "authorized_down")


def real_time(stages: Sequence[Stage], real: RealDay) -> tuple[Actuals, Figures]:
    """A variable plant gives less when its resource drops; when it rises, the plant keeps to its schedule."""
    forecast, scheduled_mw, outcome = stages[-1].scenario, stages[-1].binding.mw, real.outcome()
    hours = forecast.settings.period_hours
    there_is_mw = np.where(real.variable_units[:, None], outcome.availability_mw, np.inf)
    lost_mw = np.maximum(scheduled_mw - there_is_mw, 0)
    imbalance_mw = {SYSTEM: outcome.demand_mw - forecast.demand_mw}
    for unit, mw in zip(forecast.units, lost_mw, strict=True):
        imbalance_mw[unit.bus] = imbalance_mw.get(unit.bus, 0) + mw
    balancing = balance([_capped(stage, np.maximum(there_is_mw, scheduled_mw)) for stage in stages], imbalance_mw)

    generation_mwh = (scheduled_mw - lost_mw) * hours
    for order in balancing.instructions:
        sign = -1 if order.kind in _DOWNWARD else 1
        generation_mwh[forecast.unit_index[order.unit], order.period - 1] += sign * order.mwh
    demand_mwh = {
        name: (np.sum([row.mw for row in outcome.demands if row.retailer == name], axis=0) * hours).round(MW_DECIMALS)
        for name in outcome.retailers
    }
    return Actuals(generation_mwh.clip(0).round(MW_DECIMALS), demand_mwh, balancing.instructions), {
        "forecast_error_mw": np.abs(real.net_demand_mw(outcome) - real.net_demand_mw(forecast)).mean(),
        "balancing_mwh": sum(order.mwh for order in balancing.instructions),
        "unbalanced_mwh": sum(shortfall.mw for shortfall in balancing.uncovered) * hours,
        "lowest_index": min(lowest_energy_index(stage.scenario, stage.first_period) for stage in stages),
    }


def _capped(stage: Stage, most_mw: Floats) -> Stage:
    """So that no variable plant is called on for more than it really has."""
    availability_mw = np.minimum(stage.scenario.availability_mw, most_mw)
    return replace(stage, scenario=replace(stage.scenario, availability_mw=availability_mw))
