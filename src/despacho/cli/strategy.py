"""`despacho strategy`."""

from pathlib import Path
from typing import Annotated

import typer

from despacho.cli.common import Force, Lang, Language, Out, Reports, Set, overrides
from despacho.cli.long_term import print_result
from despacho.cli.progress import show_progress
from despacho.cli.workers import Scheduler, Workers


def command(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="A folder with strategy.toml and its tables.")],
    out: Out,
    settings: Set = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    reports: Reports = True,
    lang: Lang = Language.en,
    force: Force = False,
) -> None:
    """Simulate strategic bidders: cournot, supply_function or learning."""
    from despacho.studies.long_term import strategy

    changed = overrides(settings)
    with show_progress() as progress:
        result = strategy(
            folder,
            out,
            overrides=changed,
            reports=reports,
            lang=lang.value,
            force=force,
            workers=workers,
            scheduler=scheduler,
            progress=progress,
        )
    print_result(result, out, reports)
