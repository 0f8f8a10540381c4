"""The page and the workbook of an auction or a study of strategy."""

from despacho.reports.long_term.document import headlines, main_table, write_reports

__all__ = ["headlines", "main_table", "write_reports"]
