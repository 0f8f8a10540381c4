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
    # Imported here so that a study which only needs the page style loads none of this.
    from despacho.audit import audit_run
    from despacho.reports.day.context import Day
    from despacho.reports.day.money_tables import ledger_rows
    from despacho.reports.day.overview import overview
    from despacho.reports.day.statements import write_statements
    from despacho.reports.day.workbook import sheets
    from despacho.reports.page import write_page
    from despacho.reports.sheets import write_workbook

    day, folder = Day(run, lang, audit_run(run) if findings is None else findings), Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    rows = ledger_rows(day)
    return (
        write_workbook(folder / "report.xlsx", sheets(day, rows)),
        write_page(overview(day), folder / "report.html"),
        *write_statements(day, rows, folder / "statements"),
    )
