"""The reports of a market day: the workbook, the page and the statements."""
