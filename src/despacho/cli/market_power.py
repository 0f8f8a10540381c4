"""`despacho market-power`."""

from pathlib import Path
from typing import Annotated

import typer

from despacho.cli.common import Force, Lang, Language, Out, Set, overrides
from despacho.cli.console import say, warn
from despacho.cli.frames import print_frame


def command(
    source: Annotated[Path, typer.Argument(metavar="SCENARIO", help="A scenario, or the folder of a run.")],
    out: Out,
    settings: Set = None,
    lang: Lang = Language.en,
    force: Force = False,
) -> None:
    """Measure the residual supply index and concentration by agent, stage and period, for energy and reserves."""
    from despacho.reports.words import Words
    from despacho.studies import market_power
    from despacho.studies.power.page import summary

    power = market_power(source, out, overrides=overrides(settings), lang=lang.value, force=force)
    warn(*power.warnings)
    print_frame(summary(power, Words("en")), "Lowest residual supply index (below 1: pivotal)", left=3)
    repriced = (power.mitigations.price < power.mitigations.offered_price).sum()
    say(f"\nPivotal reserve offers: {len(power.mitigations)}, of which {repriced} repriced. See {out / 'report.html'}")
