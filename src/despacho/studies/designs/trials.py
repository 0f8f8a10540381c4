"""The jobs of a comparison. Each one's result has passed the audit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from despacho.domain import MW_DECIMALS, SYSTEM, Actuals, Floats, MarketDay, Run, Scenario, Stage, silent
from despacho.runs.operation import audited, clear_next, settled
from despacho.studies.figures import Figures, day_figures
from despacho.studies.forecasts import RealDay
from despacho.studies.power.indices import lowest_energy_index

INTRADAY = ("own_periods", "remaining_periods")
_DOWNWARD = ("secondary_down", "authorized_down")


class Result(NamedTuple):
    study: str
    variant: str
    draw: int | None
    figures: Figures
    price: Floats  # by period


@dataclass(frozen=True)
class Trial:
    """A day to operate. `day_ahead` spares clearing it again; `real` replaces its meters by a simulated real time."""

    study: str
    variant: str
    day: MarketDay
    day_ahead: Stage | None = None
    real: RealDay | None = None
    draw: int | None = None


def with_rules(scenario: Scenario, **rules: object) -> Scenario:
    settings = scenario.settings
    return replace(scenario, settings=settings.model_copy(update={"rules": settings.rules.model_copy(update=rules)}))


def clear_alone(scenario: Scenario) -> Run:
    """The day-ahead market, as if no session followed."""
    return _settle([clear_next([], with_rules(scenario, session_starts=()), silent)], Actuals())


def play(trial: Trial) -> list[Result]:
    day = trial.day
    stages = [
        replace(trial.day_ahead, scenario=day.day_ahead) if trial.day_ahead else clear_next([], day.day_ahead, silent)
    ]
    for scenario in day.sessions:
        stages.append(clear_next(stages, scenario, silent))
    actuals, more = _real_time(stages, trial.real) if trial.real else (day.actuals, {})
    if trial.study == "intraday":
        runs = {
            rule: _settle([replace(s, scenario=with_rules(s.scenario, intraday=rule)) for s in stages], actuals)
            for rule in INTRADAY
        }
        return [
            Result(trial.study, rule, None, day_figures(run) | _trading(run), run.stages[-1].prices.mpo)
            for rule, run in runs.items()
        ]
    figures = day_figures(_settle(stages, actuals)) | more
    return [Result(trial.study, trial.variant, trial.draw, figures, stages[-1].prices.mpo)]


def _settle(stages: Sequence[Stage], actuals: Actuals) -> Run:
    return audited(settled(stages, actuals, silent), silent)


def _trading(run: Run) -> Figures:
    trades = [posting for posting in run.settlement.postings if posting.concept == "session_energy" and posting.unit]
    return {
        "session_mwh": float(sum(abs(posting.mwh) for posting in trades)),
        "session_payment": float(sum(posting.amount for posting in trades)),
    }


def _real_time(stages: Sequence[Stage], real: RealDay) -> tuple[Actuals, Figures]:
    """Balance what the last forecast of each period missed, and meter the result."""
    from despacho.operator.balancing import balance

    last, outcome = stages[-1], real.outcome()
    forecast, scheduled_mw, hours = last.scenario, last.binding.mw, last.scenario.settings.period_hours
    variable = real.variable_units[:, None]
    # A variable plant gives less when the wind drops; when it rises, it keeps to its schedule.
    lost_mw = np.maximum(scheduled_mw - outcome.availability_mw, 0) * variable
    imbalance_mw = {SYSTEM: outcome.demand_mw - forecast.demand_mw}
    for unit, mw in zip(forecast.units, lost_mw, strict=True):
        imbalance_mw[unit.bus] = imbalance_mw.get(unit.bus, 0) + mw
    # Nor can it be called on for more than it really has.
    left_mw = np.where(variable, np.maximum(outcome.availability_mw, scheduled_mw), np.inf)
    limited = [
        replace(
            stage, scenario=replace(stage.scenario, availability_mw=np.minimum(stage.scenario.availability_mw, left_mw))
        )
        for stage in stages
    ]
    balancing = balance(limited, imbalance_mw)

    generation_mwh = (scheduled_mw - lost_mw) * hours
    for order in balancing.instructions:
        generation_mwh[forecast.unit_index[order.unit], order.period - 1] += order.mwh * (
            -1 if order.kind in _DOWNWARD else 1
        )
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
