"""`compare`: plan the variants, run them on the job runner, and tabulate."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from despacho.domain import DespachoError, Fault, InputError, Progress, Run, Scenario, silent
from despacho.files.scenario import read_day
from despacho.reports.numbers import Language
from despacho.reports.words import Words
from despacho.studies.designs.comparison import Comparison, tabulate
from despacho.studies.designs.nodal import uniform_and_nodal
from despacho.studies.designs.page import comparison_page
from despacho.studies.designs.simulation import Simulation, session_trials
from despacho.studies.designs.trials import Result, Trial, clear_alone, play, with_rules
from despacho.studies.doubts import doubt
from despacho.studies.figures import day_figures
from despacho.studies.forecasts import ForecastErrors
from despacho.studies.output import name_of, study_folder, write_study
from despacho.studies.runner import map_jobs, run_jobs
from despacho.studies.variants import variants

STUDIES = ("pricing", "sessions", "intraday", "nodal")
PRICING = ("energy_only", "fixed_reserves", "co_optimized")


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
    lang: Language = "en",
    workers: int | None = 1,
    scheduler: str | None = None,
    force: bool = False,
    progress: Progress = silent,
) -> Comparison:
    """Run the `studies` named (pricing, sessions, intraday, nodal), and the whole day under each setting in `vary`.

    With neither, all four studies run. Each number of `sessions` (2, 3, 4 and 6) meets the same `draws` real days.
    A whole day that fails is left out, and listed in the result's `failures`.
    """
    path, overrides = Path(scenario), dict(overrides or {})
    chosen = list(studies or (() if vary else STUDIES))
    if unknown := [name for name in chosen if name not in STUDIES]:
        raise InputError(Fault("--study", f"There is no study '{unknown[0]}'", f"Choose from {', '.join(STUDIES)}"))
    with study_folder(out, "comparison", force) as folder:
        day = read_day(path, overrides)
        settings = day.day_ahead.settings
        words = Words(lang, settings.currency)
        simulation = Simulation(day.day_ahead, errors or ForecastErrors(), seed, draws, sessions)
        varied = {name: read_day(path, overrides | changes) for name, changes in variants(vary or {}).items() if name}
        spread: dict[str, Any] = {"workers": workers, "scheduler": scheduler, "progress": progress}

        rules = PRICING if "pricing" in chosen else [settings.rules.pricing] if chosen else []
        markets = [with_rules(day.day_ahead, pricing=rule) for rule in rules]
        cleared = dict(zip(rules, map_jobs(clear_alone, markets, task="day-ahead", **spread), strict=True))
        base = cleared.get(settings.rules.pricing)
        trials = [Trial("settings", name, each) for name, each in varied.items()]
        trials += session_trials(chosen, day, base.stages[0], simulation) if base else ()
        results, failures = _play_all(trials, spread)
        results += _day_ahead_results(chosen, cleared, settings.rules.pricing)
        if not results:
            raise next(iter(failures.values()))

        results.sort(key=lambda result: ("settings", *STUDIES).index(result.study))
        nodal = base.stages[0] if base and "nodal" in chosen else None
        warnings = [*day.warnings, *_without_effect(chosen, day.day_ahead)]
        comparison = tabulate(results, nodal, settings.currency, failures, warnings)
        if folder:
            write_study(folder, comparison.tables, comparison_page(comparison, name_of(path), simulation, words))
    return comparison


def _play_all(trials: Sequence[Trial], spread: Mapping[str, Any]) -> tuple[list[Result], dict[str, DespachoError]]:
    """A draw that fails is dropped for every number of sessions, so that all are still compared on the same days."""
    with closing(run_jobs(play, trials, task="whole days", **spread)) as running:
        ended = {done.job.name: done for done in running}
    in_order = [ended[trial.name] for trial in trials]
    failures = {done.job.name: done.error for done in in_order if done.error}
    lost = {done.job.draw for done in in_order if done.error and done.job.study == "sessions"}
    return [result for done in in_order for result in done.value or () if result.draw not in lost], failures


def _day_ahead_results(chosen: Sequence[str], cleared: Mapping[str, Run], own_rule: str) -> Iterator[Result]:
    if "pricing" in chosen:
        for rule, run in cleared.items():
            yield Result("pricing", rule, None, day_figures(run), run.stages[0].prices.mpo)
    if "nodal" in chosen:
        for name, (figures, price) in uniform_and_nodal(cleared[own_rule]).items():
            yield Result("nodal", name, None, figures, price)


def _without_effect(chosen: Sequence[str], scenario: Scenario) -> Iterator[str]:
    if "pricing" in chosen and not any(mw.any() for mw in scenario.reserve_requirement_mw.values()):
        yield doubt("no_reserves")
    if "nodal" in chosen and not scenario.network.lines:
        yield doubt("no_lines")
