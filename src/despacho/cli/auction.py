"""`despacho auction`."""

from pathlib import Path
from typing import Annotated

import typer

from despacho.cli.common import Force, Gap, Lang, Language, Out, Reports, Set, TimeLimit, overrides
from despacho.cli.long_term import print_result
from despacho.cli.progress import show_progress


def command(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="A folder with auction.toml and its tables.")],
    out: Out,
    gap: Gap = None,
    time_limit: TimeLimit = None,
    settings: Set = None,
    reports: Reports = True,
    lang: Lang = Language.en,
    force: Force = False,
) -> None:
    """Clear a firm-energy or medium-term auction: gpps, clock, sealed_bid or medium_term."""
    from despacho.studies.long_term import auction

    changed = overrides(settings, gap, time_limit)
    with show_progress() as progress:
        result = auction(
            folder, out, overrides=changed, reports=reports, lang=lang.value, force=force, progress=progress
        )
    print_result(result, out, reports)
