"""`despacho reserves`."""

import datetime
from pathlib import Path
from typing import Annotated, Any, cast

import typer

from despacho.cli.common import Force, Lang, Language, Out, Set, overrides
from despacho.cli.console import say, warn
from despacho.cli.forecast_options import Correlation, DemandError, Seed, Variable, VariableError
from despacho.cli.frames import print_frame

Source = Annotated[Path, typer.Argument(metavar="SOURCE", help="Tables of net demand, or a scenario to draw them for.")]
Known = Annotated[
    Path | None, typer.Option("--fit", metavar="TABLE", help="A known reserve_requirements to fit lambda and alpha to.")
]
Weight = Annotated[float | None, typer.Option("--lambda", help="Weight of the mean need. Default: fitted, or 0.5.")]
Alpha = Annotated[float | None, typer.Option("--alpha", help="Level of the CVaR. Default: fitted, or 0.95.")]
LargestUnit = Annotated[
    float | None, typer.Option(metavar="MW", help="The floor. Default: the scenario's largest unit.")
]
LargestLoad = Annotated[float | None, typer.Option(metavar="MW", help="The floor downward. Default: the same.")]
Market = Annotated[Path | None, typer.Option(metavar="PATH", help="Take the date and largest unit from this scenario.")]
Day = Annotated[
    datetime.datetime | None, typer.Option(formats=["%Y-%m-%d"], help="The day to write a requirement for.")
]
By = Annotated[str, typer.Option(metavar="month_and_day|month|day|none", help="What has a profile of its own.")]
UpProduct = Annotated[str, typer.Option(metavar="secondary_up|tertiary", help="The product sized upward.")]
Draws = Annotated[int, typer.Option(min=1, help="Outcomes to draw, where SOURCE is a scenario.")]


def command(
    source: Source,
    out: Out,
    known: Known = None,
    weight: Weight = None,
    alpha: Alpha = None,
    largest_unit: LargestUnit = None,
    largest_load: LargestLoad = None,
    scenario: Market = None,
    date: Day = None,
    by: By = "month_and_day",
    up_product: UpProduct = "secondary_up",
    draws: Draws = 1000,
    seed: Seed = 0,
    demand_error: DemandError = 0.02,
    variable_error: VariableError = 0.15,
    correlation: Correlation = 0.9,
    variable: Variable = None,
    settings: Set = None,
    lang: Lang = Language.en,
    force: Force = False,
) -> None:
    """Size the probabilistic dynamic reserve requirement, and write it as a reserve_requirements table."""
    from despacho.reports.words import Words
    from despacho.studies import ForecastErrors, ReserveMethod, size_reserves
    from despacho.studies.sizing.page import summary

    sizing = size_reserves(
        source,
        out,
        method=ReserveMethod(weight, alpha, largest_unit, largest_load, cast(Any, by), cast(Any, up_product)),
        known=known,
        scenario=scenario,
        date=date.date() if date else None,
        errors=ForecastErrors(demand_error, variable_error, correlation, tuple(variable or ())),
        draws=draws,
        seed=seed,
        overrides=overrides(settings),
        lang=lang.value,
        force=force,
    )
    warn(*sizing.warnings)
    miss = "" if sizing.rms_error_mw is None else f", error of the fit {sizing.rms_error_mw:,.1f} MW"
    print_frame(summary(sizing, Words("en")), f"λ = {sizing.weight:.3f}, α = {sizing.alpha:.3f}{miss}", decimals=1)
    table = out / ("profiles" if sizing.requirements is None else "reserve_requirements.csv")
    say(f"\nThe requirement is in {table}. See {out / 'report.html'}")
