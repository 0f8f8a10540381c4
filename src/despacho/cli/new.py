"""`despacho new`."""

from pathlib import Path
from typing import Annotated

import typer

from despacho.cli.console import print_table, say
from despacho.runs.shipped import DEFAULT_EXAMPLE, examples, new


def command(
    name: Annotated[Path | None, typer.Argument(metavar="NAME", help="The folder to create.")] = None,
    example: Annotated[str, typer.Option("--from", metavar="EXAMPLE", help="The example to copy.")] = DEFAULT_EXAMPLE,
    xlsx: Annotated[bool, typer.Option("--xlsx", help="Write one workbook, with a sheet per table.")] = False,
    list_examples: Annotated[bool, typer.Option("--list", help="List the examples.")] = False,
) -> None:
    """Start a scenario, auction or strategy study from one of the examples."""
    if list_examples:
        rows = [(each.name, each.command, each.description) for each in examples().values()]
        print_table(("Example", "Command", "Description"), rows, left=3)
        return
    if name is None:
        raise typer.BadParameter("name the folder to create, or see the examples with --list.", param_hint="NAME")
    new(name, example, xlsx=xlsx)
    typed = f'"{name}"' if " " in str(name) else name
    say(f"Copied the example {example} to {name}. Next: despacho {examples()[example].command} {typed} -o out")
