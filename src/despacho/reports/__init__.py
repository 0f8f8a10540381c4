"""What people read: the workbook, the page, statements and explanations."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from despacho.reports.numbers import Language

if TYPE_CHECKING:
    from despacho.domain import Run

__all__ = ["Language", "write_reports"]


def write_reports(
    run: "Run", folder: str | Path, lang: Language = "en", findings: Sequence[str] | None = None
) -> tuple[Path, ...]:
    """Write `report.xlsx`, `report.html` and each account's two files in `statements/`, and return their paths.

    The reports state the audit's result, so the run is audited unless its `findings` are given.
    """
    from despacho.reports.day.write import write_day  # a study that only needs the page style loads none of this

    return write_day(run, Path(folder), lang, findings)
