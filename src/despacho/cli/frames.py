"""A study's data frame in the terminal."""

from decimal import Decimal
from typing import Any

from despacho.cli.console import print_table


def print_frame(frame: Any, title: str = "", left: int = 1, decimals: int = 2) -> None:
    """The first `left` columns hold names."""
    rows = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    cells = [[f"{cell:,.{decimals}f}" if isinstance(cell, float | Decimal) else cell for cell in row] for row in rows]
    print_table([str(column) for column in frame.columns], cells, title, left)
