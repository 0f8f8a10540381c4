"""`despacho batch`."""

from pathlib import Path
from typing import Annotated

import typer

from despacho.cli.common import Gap, Lang, Language, Out, Reports, Set, TimeLimit, overrides
from despacho.cli.console import say, warn
from despacho.cli.frames import exit_on_failures, print_frame
from despacho.cli.progress import show_progress
from despacho.cli.workers import Scheduler, Vary, Workers, varied

Sources = Annotated[list[Path], typer.Argument(metavar="SCENARIO...", help="Scenarios, or folders that hold them.")]
Chain = Annotated[bool, typer.Option("--chain", help="Start each day from the final state of the day before.")]
Days = Annotated[int | None, typer.Option(min=1, help="Repeat one scenario over this many consecutive dates.")]
Redo = Annotated[bool, typer.Option("--force", help="Run again the days whose inputs have changed since they ran.")]

_ROWS_SHOWN = 62


def command(
    sources: Sources,
    out: Out,
    chain: Chain = False,
    days: Days = None,
    vary: Vary = None,
    gap: Gap = None,
    time_limit: TimeLimit = None,
    settings: Set = None,
    reports: Reports = False,
    lang: Lang = Language.en,
    workers: Workers = None,
    scheduler: Scheduler = None,
    force: Redo = False,
) -> None:
    """Run many days or variants, each into a run of its own. Give the same command again to resume."""
    from despacho.reports.words import Words
    from despacho.studies import batch
    from despacho.studies.batches.page import overview

    with show_progress() as progress:
        result = batch(
            sources,
            out,
            chain=chain,
            days=days,
            vary=varied(vary),
            overrides=overrides(settings, gap, time_limit),
            reports=reports,
            lang=lang.value,
            workers=workers,
            scheduler=scheduler,
            force=force,
            progress=progress,
        )
    warn(*result.warnings)
    table, statuses = overview(result.days, Words("en")), result.days.status.tolist()
    if len(table) <= _ROWS_SHOWN:
        print_frame(table, left=list(table.columns).index("Status") + 1)
    counts = {"already done": result.resumed, "failed": statuses.count("failed"), "stopped": statuses.count("stopped")}
    details = "".join(f", {count} {words}" for words, count in counts.items() if count)
    say(f"\n{statuses.count('done')} of {len(statuses)} days done{details}. See {out / 'report.html'}")
    if warned := int((result.days.warnings > 0).sum()):
        warn(f"{warned} of the days have warnings, which are in {out / 'warnings.csv'}.")
    exit_on_failures(result.failures)
