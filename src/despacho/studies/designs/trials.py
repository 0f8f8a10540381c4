"""The jobs of a comparison. Each one's result has passed the audit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from despacho.domain import Actuals, Floats, MarketDay, Run, Scenario, Stage, silent
from despacho.runs.operation import audited, clear_next, settled
from despacho.studies.designs.real_time import real_time
from despacho.studies.figures import Figures, day_figures
from despacho.studies.forecasts import RealDay

INTRADAY = ("own_periods", "remaining_periods")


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

    @property
    def name(self) -> str:
        return " ".join(filter(None, [self.study, self.variant, f"(draw {self.draw})" if self.draw else ""]))


def with_rules(scenario: Scenario, **rules: object) -> Scenario:
    settings = scenario.settings
    return replace(scenario, settings=settings.model_copy(update={"rules": settings.rules.model_copy(update=rules)}))


def clear_alone(scenario: Scenario) -> Run:
    """The day-ahead market, as if no session followed."""
    return _settle([clear_next([], with_rules(scenario, session_starts=()), silent)], Actuals())


def play(trial: Trial) -> list[Result]:
    day, cleared = trial.day, trial.day_ahead
    stages = [replace(cleared, scenario=day.day_ahead) if cleared else clear_next([], day.day_ahead, silent)]
    for scenario in day.sessions:
        stages.append(clear_next(stages, scenario, silent))
    actuals, more = real_time(stages, trial.real) if trial.real else (day.actuals, {})
    if trial.study == "intraday":
        return [_settled_by(rule, stages, actuals) for rule in INTRADAY]
    figures = day_figures(_settle(stages, actuals)) | more
    return [Result(trial.study, trial.variant, trial.draw, figures, stages[-1].prices.mpo)]


def _settle(stages: Sequence[Stage], actuals: Actuals) -> Run:
    return audited(settled(stages, actuals, silent), silent)


def _settled_by(rule: str, stages: Sequence[Stage], actuals: Actuals) -> Result:
    run = _settle([replace(stage, scenario=with_rules(stage.scenario, intraday=rule)) for stage in stages], actuals)
    trades = [posting for posting in run.settlement.postings if posting.concept == "session_energy" and posting.unit]
    trading = {
        "session_mwh": float(sum(abs(posting.mwh) for posting in trades)),
        "session_payment": float(sum(posting.amount for posting in trades)),
    }
    return Result("intraday", rule, None, day_figures(run) | trading, stages[-1].prices.mpo)
