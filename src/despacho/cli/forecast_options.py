"""The options of the commands that draw forecast errors."""

from typing import Annotated

import typer

Seed = Annotated[int, typer.Option("--seed", min=0, help="Seed of the forecast errors.")]
DemandError = Annotated[
    float, typer.Option("--demand-error", metavar="FRACTION", help="Standard deviation of the demand forecast's error.")
]
VariableError = Annotated[
    float, typer.Option("--variable-error", metavar="FRACTION", help="The same for wind and solar availability.")
]
Correlation = Annotated[
    float, typer.Option("--correlation", metavar="FRACTION", help="Correlation of an error with the next hour's.")
]
Variable = Annotated[
    list[str] | None,
    typer.Option(
        "--variable", metavar="TECHNOLOGY", help="A variable technology. Repeatable. Default: wind and solar."
    ),
]
