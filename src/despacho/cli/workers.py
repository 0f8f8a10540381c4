"""The options of every command that spreads jobs over workers."""

import re
from typing import Annotated

import typer

Workers = Annotated[
    int | None, typer.Option("--workers", min=1, help="Local processes to use. Default: one for each core.")
]
Scheduler = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers instead.")
]
Vary = Annotated[
    list[str] | None,
    typer.Option("--vary", metavar="KEY=A,B", help="Try each value of a setting. Repeat it for every combination."),
]


def varied(options: list[str] | None) -> dict[str, list[str]]:
    """`--vary` as values by dotted key. A value in brackets keeps its commas, as in `[1,13]`."""
    found: dict[str, list[str]] = {}
    for option in options or ():
        key, _, text = option.partition("=")
        values = [value.strip() for value in re.findall(r"(?:\[[^\]]*\]|[^,])+", text) if value.strip()]
        if not key.strip() or not values:
            message = f"'{option}' is not KEY=A,B, as in rules.pricing=energy_only,co_optimized."
            raise typer.BadParameter(message, param_hint="--vary")
        found.setdefault(key.strip(), []).extend(values)
    return found
