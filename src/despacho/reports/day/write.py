"""Write all the reports of a day."""

from collections.abc import Sequence
from pathlib import Path

from despacho.audit import audit_run
from despacho.domain import Run
from despacho.reports.day.context import Day
from despacho.reports.day.money_tables import ledger_rows
from despacho.reports.day.overview import overview
from despacho.reports.day.statements import write_statements
from despacho.reports.day.workbook import sheets
from despacho.reports.numbers import Language
from despacho.reports.page import write_page
from despacho.reports.sheets import write_workbook
from despacho.settlement.money import in_ledger_context


@in_ledger_context
def write_day(run: Run, folder: Path, lang: Language, findings: Sequence[str] | None) -> tuple[Path, ...]:
    day = Day(run, lang, audit_run(run) if findings is None else findings)
    rows = ledger_rows(day)
    folder.mkdir(parents=True, exist_ok=True)
    return (
        write_workbook(folder / "report.xlsx", sheets(day, rows)),
        write_page(overview(day), folder / "report.html"),
        *write_statements(day, rows, folder / "statements"),
    )
