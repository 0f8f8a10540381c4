"""`compare`: plan the variants, run them on the job runner, and tabulate."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from despacho.domain import Fault, InputError, MarketDay, Progress, Run, Scenario, Stage, silent
from despacho.files.scenario import read_day
from despacho.studies.designs.comparison import Comparison, tabulate
from despacho.studies.designs.nodal import uniform_and_nodal
from despacho.studies.designs.page import comparison_page
from despacho.studies.designs.trials import Result, Trial, clear_alone, play, with_rules
from despacho.studies.figures import day_figures
from despacho.studies.forecasts import ForecastErrors, RealDay, even_starts
from despacho.studies.output import name_of, study_folder, write_study
from despacho.studies.runner import map_jobs
from despacho.studies.variants import variants

STUDIES = ("pricing", "sessions", "intraday", "nodal")
PRICING = ("energy_only", "fixed_reserves", "co_optimized")
SESSIONS = (2, 3, 4, 6)


def compare(
    scenario: str | Path,
    out: str | Path | None = None,
    *,
    studies: Sequence[str] | None = None,
    vary: Mapping[str, Sequence[object]] | None = None,
    sessions: Sequence[int] | None = None,
    errors: ForecastErrors | None = None,
    draws: int = 5,
    seed: int = 0,
    overrides: Mapping[str, object] | None = None,
    workers: int | None = 1,
    scheduler: str | None = None,
    force: bool = False,
    progress: Progress = silent,
) -> Comparison:
    """Run the `studies` named (pricing, sessions, intraday, nodal), and the whole day under each setting in `vary`.

    With neither, all four studies run. Each number of `sessions` (2, 3, 4 and 6) meets the same `draws` real days.
    """
    path, overrides = Path(scenario), dict(overrides or {})
    chosen = list(studies or (() if vary else STUDIES))
    if unknown := [name for name in chosen if name not in STUDIES]:
        raise InputError(Fault("--study", f"There is no study '{unknown[0]}'", f"Choose from {', '.join(STUDIES)}"))
    with study_folder(out, "comparison", force) as folder:
        day = read_day(path, overrides)
        settings = day.day_ahead.settings
        simulation = _Simulation(day.day_ahead, errors or ForecastErrors(), seed, draws, sessions)
        varied = {name: read_day(path, overrides | changes) for name, changes in variants(vary or {}).items() if name}
        spread = partial(map_jobs, workers=workers, scheduler=scheduler, progress=progress)

        rules = PRICING if "pricing" in chosen else [settings.rules.pricing] if chosen else []
        alone = spread(clear_alone, [with_rules(day.day_ahead, pricing=rule) for rule in rules], task="day-ahead")
        cleared: dict[str, Run] = dict(zip(rules, alone, strict=True))
        base = cleared.get(settings.rules.pricing)
        trials = [Trial("settings", name, each) for name, each in varied.items()]
        if base:
            trials += _session_trials(chosen, day, base.stages[0], simulation)
        results = [result for found in spread(play, trials, task="whole days") for result in found]
        if "pricing" in chosen:
            results += [
                Result("pricing", rule, None, day_figures(run), run.stages[0].prices.mpo)
                for rule, run in cleared.items()
            ]
        nodal = base if "nodal" in chosen else None
        if nodal:
            results += [Result("nodal", name, None, *found) for name, found in uniform_and_nodal(nodal).items()]

        results.sort(key=lambda result: ("settings", *STUDIES).index(result.study))
        warnings = [*day.warnings, *_without_effect(chosen, day.day_ahead)]
        comparison = tabulate(results, nodal.stages[0] if nodal else None, settings.currency, warnings)
        if folder:
            write_study(folder, comparison.tables, comparison_page(comparison, name_of(path), str(simulation)))
    return comparison


@dataclass(frozen=True)
class _Simulation:
    day_ahead: Scenario
    errors: ForecastErrors
    seed: int
    draws: int
    sessions: Sequence[int] | None

    def __post_init__(self) -> None:
        periods = self.day_ahead.periods
        self.errors.variable_technologies(self.day_ahead)  # a misspelt one is refused before any clearing
        if not 1 <= self.draws <= 1000:
            raise InputError(Fault("--draws", f"{self.draws} is out of range", "Give 1 to 1,000"))
        if wrong := [count for count in self.sessions or () if not 1 <= count <= periods]:
            problem = f"A day of {periods} periods cannot have {wrong[0]} sessions"
            raise InputError(Fault("--sessions", problem, f"Give numbers from 1 to {periods}"))

    def __str__(self) -> str:
        errors, variable = self.errors, ", ".join(self.errors.variable_technologies(self.day_ahead)) or "none"
        return (
            f"Means of {self.draws} simulated days (seed {self.seed}). Day-ahead errors: {errors.demand:.1%} for "
            f"demand and {errors.variable:.1%} for variable technologies ({variable}), with an hourly correlation of "
            f"{errors.correlation:g}."
        )

    @property
    def counts(self) -> list[int]:
        return sorted(set(self.sessions or [count for count in SESSIONS if count <= self.day_ahead.periods] or [1]))

    def trial(self, study: str, count: int, draw: int, cleared: Stage) -> Trial:
        starts = even_starts(self.day_ahead.periods, count)
        day_ahead = with_rules(self.day_ahead, session_starts=starts)
        real = RealDay(day_ahead, self.errors, self.seed, draw)
        return Trial(study, str(count), MarketDay(day_ahead, real.sessions(starts)), cleared, real, draw)


def _session_trials(chosen: Sequence[str], day: MarketDay, cleared: Stage, simulation: _Simulation) -> Iterator[Trial]:
    if "intraday" in chosen:
        # With one session, or none, the two alternatives are the same rule.
        own = len(day.sessions) > 1
        count = min(4, day.day_ahead.periods)
        yield Trial("intraday", "", day, cleared) if own else simulation.trial("intraday", count, 1, cleared)
    if "sessions" in chosen:
        for count in simulation.counts:
            yield from (simulation.trial("sessions", count, draw, cleared) for draw in range(1, simulation.draws + 1))


def _without_effect(chosen: Sequence[str], scenario: Scenario) -> Iterator[str]:
    if "pricing" in chosen and not any(mw.any() for mw in scenario.reserve_requirement_mw.values()):
        yield "The scenario requires no reserves, so the three pricing variants are the same."
    if "nodal" in chosen and not scenario.network.lines:
        yield "The scenario has no lines, so nodal prices show no congestion."
