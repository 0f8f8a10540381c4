"""Printing: results on standard output, warnings and errors on standard error. No text is ever read as markup."""

import codecs
import io
import sys
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.console import Console

_PLAIN_SIGNS = {"−": "-", "→": "->", "≥": ">=", "≤": "<=", "Δ": "Delta", "λ": "lambda", "α": "alpha", "×": "x"}


def tolerate_any_text() -> None:
    """Spell out what the console's encoding lacks, as on Windows, instead of failing."""
    codecs.register_error("despacho", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="despacho")


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    signs = error.object[error.start : error.end]
    return "".join(_PLAIN_SIGNS.get(sign, ascii(sign)[1:-1]) for sign in signs), error.end


def console(stderr: bool = False) -> "Console":
    """A rich console that takes strings literally, and cuts no line when its output is a file."""
    from rich.console import Console

    width = None if (sys.stderr if stderr else sys.stdout).isatty() else 240
    return Console(stderr=stderr, width=width, markup=False, emoji=False, highlight=False, soft_wrap=True)


def say(text: str = "", style: str | None = None) -> None:
    """Print a line of results."""
    console().print(text, style=style)


def warn(*warnings: str) -> None:
    """Print warnings, one a line."""
    for warning in warnings:
        console(stderr=True).print(f"Warning: {warning}", style="yellow")


def fail(problems: Sequence[str], heading: str = "") -> None:
    """Print what went wrong."""
    errors = console(stderr=True)
    errors.print(f"Error: {heading}:" if heading else f"Error: {' '.join(problems)}", style="red")
    if heading:
        errors.print("\n".join(f"  {problem}" for problem in problems))


def print_table(headers: Sequence[str], rows: Iterable[Sequence[object]], title: str = "", left: int = 1) -> None:
    """Print a table of results. The first `left` columns hold names; the others are aligned as numbers."""
    from rich import box
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for index, header in enumerate(headers):
        table.add_column(Text(header), justify="left" if index < left else "right", overflow="fold")
    for row in rows:
        table.add_row(*(Text(str(cell)) for cell in row))
    if title:
        say(f"\n{title}", style="bold")
    out = console()
    if out.is_terminal:
        out.print(table, soft_wrap=False)
    else:
        for line in out.render_lines(table, pad=False):
            out.print("".join(segment.text for segment in line).rstrip())
