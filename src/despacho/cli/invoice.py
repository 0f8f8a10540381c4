"""`despacho invoice`."""

from pathlib import Path
from typing import Annotated

import typer

from despacho.cli.common import Force, Lang, Language, Out
from despacho.cli.console import say, warn
from despacho.cli.frames import print_frame
from despacho.cli.progress import show_progress

Sources = Annotated[list[Path], typer.Argument(metavar="BATCH...", help="Batches, runs, or folders of runs.")]
Month = Annotated[str | None, typer.Option(metavar="YYYY-MM", help="Invoice this month only. Default: every month.")]
Previous = Annotated[
    Path | None, typer.Option(metavar="FOLDER", help="The last invoices. Only what is new since then is billed.")
]


def command(
    sources: Sources,
    out: Out,
    month: Month = None,
    previous: Previous = None,
    lang: Lang = Language.en,
    force: Force = False,
) -> None:
    """Settle runs by month: an invoice per account, with the reliability levy restated and later adjustments."""
    from despacho.studies import invoice

    with show_progress() as progress:
        invoices = invoice(
            sources, out, month=month, previous=previous, lang=lang.value, force=force, progress=progress
        )
    warn(*invoices.warnings)
    accounts = invoices.accounts[["account", "amount", "invoiced_before", "due"]]
    title = f"{len(invoices.days)} days, in {invoices.currency} (positive: received by the account)"
    print_frame(accounts.set_axis(["Account", "Amount", "Invoiced before", "Due"], axis=1), title)
    say(f"\nThe {len(accounts)} invoices sum to {sum(accounts.due):,.2f}. They are in {out / 'invoices'}")
