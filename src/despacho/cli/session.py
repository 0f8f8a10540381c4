"""`despacho session`."""

from pathlib import Path
from typing import Annotated

import typer

from despacho import runs
from despacho.cli.common import Gap, LangIfAsked, ReportsIfAsked, RunPath, Set, TimeLimit, overrides
from despacho.cli.progress import show_progress
from despacho.cli.summary import print_session


def command(
    run: RunPath,
    number: Annotated[int, typer.Argument(metavar="N", help="The session, counted from 1.")],
    updates: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The session's tables, in place of the scenario's sessions/N.")
    ] = None,
    gap: Gap = None,
    time_limit: TimeLimit = None,
    settings: Set = None,
    reports: ReportsIfAsked = None,
    lang: LangIfAsked = None,
) -> None:
    """Clear the next intraday session from the run's saved state."""
    changed = overrides(settings, gap, time_limit)
    with show_progress() as progress:
        results = runs.session(run, number, updates, overrides=changed, reports=reports, lang=lang, progress=progress)
    print_session(results)
