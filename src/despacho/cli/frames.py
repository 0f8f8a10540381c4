"""A study's data frames and failures in the terminal."""

from collections.abc import Mapping
from decimal import Decimal
from typing import TYPE_CHECKING, Any

import typer

from despacho.cli.console import fail, print_table

if TYPE_CHECKING:
    from despacho.domain import DespachoError


def print_frame(frame: Any, title: str = "", left: int = 1, decimals: int = 2) -> None:
    """The first `left` columns hold names."""
    rows = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    cells = [[f"{cell:,.{decimals}f}" if isinstance(cell, float | Decimal) else cell for cell in row] for row in rows]
    print_table([str(column) for column in frame.columns], cells, title, left)


def exit_on_failures(failures: Mapping[str, "DespachoError"]) -> None:
    """Tell of each job that failed, and end with the highest of their exit statuses."""
    for name, error in failures.items():
        fail(str(error).splitlines(), f"{name} failed")
    if failures:
        raise typer.Exit(max(error.exit_status for error in failures.values()))
