"""`despacho compare`."""

from typing import Annotated

import typer

from despacho.cli.common import Force, Gap, Lang, Language, Out, ScenarioPath, Set, TimeLimit, overrides
from despacho.cli.console import say, warn
from despacho.cli.forecast_options import Correlation, DemandError, Seed, Variable, VariableError
from despacho.cli.frames import exit_on_failures, print_frame
from despacho.cli.progress import show_progress
from despacho.cli.workers import Scheduler, Vary, Workers, varied

Studies = Annotated[
    list[str] | None,
    typer.Option(metavar="NAME", help="pricing, sessions, intraday or nodal. Repeatable. Default: all, unless --vary."),
]
Sessions = Annotated[str | None, typer.Option(metavar="N,N", help="Numbers of sessions to try. Default: 2,3,4,6.")]
Draws = Annotated[int, typer.Option(min=1, help="Simulated real days for each number of sessions.")]


def command(
    scenario: ScenarioPath,
    out: Out,
    study: Studies = None,
    vary: Vary = None,
    sessions: Sessions = None,
    draws: Draws = 5,
    seed: Seed = 0,
    demand_error: DemandError = 0.02,
    variable_error: VariableError = 0.15,
    correlation: Correlation = 0.9,
    variable: Variable = None,
    gap: Gap = None,
    time_limit: TimeLimit = None,
    settings: Set = None,
    lang: Lang = Language.en,
    workers: Workers = None,
    scheduler: Scheduler = None,
    force: Force = False,
) -> None:
    """Run one day under several market designs, and set the results beside the CREG report's findings."""
    try:
        counts = None if sessions is None else [int(count) for count in sessions.split(",")]
    except ValueError:
        raise typer.BadParameter(f"'{sessions}' is not a list such as 2,3,4,6.", param_hint="--sessions") from None
    from despacho.reports.words import Words
    from despacho.studies import ForecastErrors, compare
    from despacho.studies.designs.page import side_by_side

    with show_progress() as progress:
        comparison = compare(
            scenario,
            out,
            studies=[name.strip() for names in study or () for name in names.split(",")],
            vary=varied(vary),
            sessions=counts,
            errors=ForecastErrors(demand_error, variable_error, correlation, tuple(variable or ())),
            draws=draws,
            seed=seed,
            overrides=overrides(settings, gap, time_limit),
            lang=lang.value,
            workers=workers,
            scheduler=scheduler,
            force=force,
            progress=progress,
        )
    warn(*comparison.warnings)
    words = Words("en", comparison.currency)
    for name in comparison.summary.study.unique():
        print_frame(side_by_side(comparison, name, words), words(f"compare.{name}"))
    if len(comparison.findings):
        print_frame(comparison.findings.rename(columns=str.capitalize), "Beside the CREG report", left=4)
    say(f"\nSee {out / 'report.html'}")
    exit_on_failures(comparison.failures)
