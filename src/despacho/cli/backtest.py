"""`despacho backtest`."""

import datetime
from pathlib import Path
from typing import Annotated

import typer

from despacho.cli.common import Force, Gap, Lang, Language, Out, Set, TimeLimit, overrides
from despacho.cli.console import say, warn
from despacho.cli.frames import exit_on_failures, print_frame
from despacho.cli.progress import show_progress
from despacho.cli.workers import Scheduler, Workers
from despacho.cli.xm_options import MeteredDemand, OfferPrices, Parameters, UnitMap, date_option, table_option

_WORST_SHOWN = 5


def command(
    sources: Annotated[list[Path], typer.Argument(metavar="FOLDER...", help="XM's files, or folders of them.")],
    out: Out,
    first: Annotated[datetime.datetime | None, date_option("--from", "The first day to run.")] = None,
    last: Annotated[datetime.datetime | None, date_option("--to", "The last day to run.")] = None,
    year: Annotated[int | None, typer.Option(min=1, max=9999, help="The year of files that do not tell it.")] = None,
    ex_post: Annotated[
        bool, typer.Option("--ex-post", help="Compare with the spot price even where there is an iMAR file.")
    ] = False,
    published: Annotated[
        Path | None, table_option("--published", "Spot prices, from Sinergox or XM's Python client.")
    ] = None,
    offers: OfferPrices = None,
    demand: MeteredDemand = None,
    unit_map: UnitMap = None,
    parameters: Parameters = None,
    gap: Gap = None,
    time_limit: TimeLimit = None,
    settings: Set = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    force: Force = False,
    lang: Lang = Language.en,
) -> None:
    """Run the price dispatch on many days of XM's files, and compare it with the price that XM published."""
    from despacho.reports.words import Words
    from despacho.studies import backtest
    from despacho.studies.backtests.page import labelled

    with show_progress() as progress:
        result = backtest(
            sources,
            out,
            first=first.date() if first else None,
            last=last.date() if last else None,
            year=year,
            ex_post=ex_post,
            offers=offers,
            demand=demand,
            published=published,
            unit_map=unit_map,
            parameters=parameters,
            overrides=overrides(settings, gap, time_limit),
            workers=workers,
            scheduler=scheduler,
            force=force,
            lang=lang.value,
            progress=progress,
        )
    warn(*result.warnings)
    words = Words("en")  # as is everything in the terminal
    summary = labelled(result.summary, words).set_index(words("backtest_column.basis"))
    print_frame(summary.astype(object).T.reset_index(names=""), words("backtest.title"))
    for basis, hours in result.worst_hours.groupby("basis"):
        title = f"{words(f'backtest.{basis}')}: {words('backtest.worst').lower()}, COP/MWh"
        print_frame(labelled(hours.head(_WORST_SHOWN).drop(columns="basis"), words), title, decimals=1)
    say(f"\nSee {out / 'report.html'}")
    exit_on_failures(result.failures)
