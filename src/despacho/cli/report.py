"""`despacho report`."""

from typing import Annotated

import typer

from despacho.cli.common import Language, RunPath
from despacho.cli.console import say


def command(
    run: RunPath,
    lang: Annotated[
        Language | None,
        typer.Option("--lang", case_sensitive=False, help="Language of the reports. Default: the run's last one."),
    ] = None,
) -> None:
    """Write report.xlsx, report.html and a statement per account into a run's folder."""
    from despacho.runs import report

    paths = report(run, lang.value if lang else None)
    for path in paths:
        if path.parent.name != "statements" or path.parent == run:
            say(str(path))
    say(str(run / "statements"))
