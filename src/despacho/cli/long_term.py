"""What `despacho auction` and `despacho strategy` print."""

from pathlib import Path
from typing import TYPE_CHECKING

from despacho.cli.console import print_table, say, warn

if TYPE_CHECKING:
    from despacho.strategy.result import Result


def print_result(result: "Result", out: Path, reports: bool) -> None:
    from despacho.reports.long_term import headlines, main_table
    from despacho.reports.page import Column, format_number, is_number

    warn(*result.warnings)
    figures = headlines(result, "en")
    if figures[0].note:
        say(f"The first variant ({figures[0].note})", style="bold")
    width = max(len(figure.label) for figure in figures)
    for figure in figures:
        say(f"{figure.label:<{width}}  {figure.value}")
    table = main_table(result, "en", rows=30)
    columns = [column for column in table.columns if isinstance(column, Column)]
    rows = [
        [
            format_number(cell, "en", column.decimals) if is_number(cell) else cell or ""
            for cell, column in zip(row, columns, strict=True)
        ]
        for row in table.rows
    ]
    names = next((index for index, cell in enumerate(table.rows[0]) if is_number(cell)), 1)
    print_table([column.label for column in columns], rows, table.title, left=names)
    if table.note:
        say(table.note)
    say(f"\nSee {out / 'report.html' if reports else out}")
