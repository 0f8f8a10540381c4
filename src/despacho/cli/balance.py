"""`despacho balance`."""

from collections import defaultdict
from pathlib import Path
from typing import Annotated

import typer

from despacho import runs
from despacho.cli.common import RunPath
from despacho.cli.console import print_table, say, warn
from despacho.cli.progress import show_progress


def command(
    run: RunPath,
    imbalance: Annotated[
        Path, typer.Option(metavar="FILE", help="A table of mw (positive: the system is short), period and bus.")
    ],
) -> None:
    """Find the least-cost reserve activations and authorisations that meet a real-time imbalance."""
    with show_progress() as progress:
        results = runs.balance(run, imbalance, progress=progress)
    by_kind: dict[str, list[float]] = defaultdict(list)
    for instruction in results.balancing.instructions:
        by_kind[instruction.kind].append(instruction.mwh)
    rows = [(kind, len(mwh), f"{sum(mwh):,.3f}") for kind, mwh in by_kind.items()]
    print_table(("Kind", "Instructions", "MWh"), rows, f"Balancing against {results.stage}")
    say(f"Cost at offers: {results.balancing.cost:,.2f}\n")
    warn(*results.warnings)
    say(f"Instructions are in {results.file}; to settle them, put them with the meters for `despacho settle`.")
