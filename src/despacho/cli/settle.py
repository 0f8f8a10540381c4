"""`despacho settle`."""

from pathlib import Path
from typing import Annotated

import typer

from despacho import runs
from despacho.cli.common import LangIfAsked, ReportsIfAsked, RunPath
from despacho.cli.progress import show_progress
from despacho.cli.summary import print_settlement


def command(
    run: RunPath,
    actuals: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Meters and instructions: generation, demand, instructions.")
    ] = None,
    reports: ReportsIfAsked = None,
    lang: LangIfAsked = None,
) -> None:
    """Settle a run. With new meters, keep the earlier version and add one with the adjustment per account."""
    with show_progress() as progress:
        results = runs.settle(run, actuals, reports=reports, lang=lang, progress=progress)
    print_settlement(results)
