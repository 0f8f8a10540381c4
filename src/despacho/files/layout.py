"""Cuts a sheet into the columns of its table, turning a column per period into a row per period."""

import re
from dataclasses import dataclass, field
from itertools import zip_longest

from despacho.domain import Fault, InputError
from despacho.files import limits
from despacho.files.findings import Findings
from despacho.files.header import Header, column_letters, find_header, meant_columns, read_header
from despacho.files.headings import another_scale
from despacho.files.schema import Table
from despacho.files.sheets import Cell, Line, Sheet, cell_text, check_size
from despacho.files.source import Entry
from despacho.files.words import quote, some, tidy

_REMARK = re.compile(r"# |(?:fuente|source|notas?|notes?) ?:", re.IGNORECASE)


@dataclass
class Context:
    """What the settings, and the tables read so far, say about how to read a table."""

    periods: int | None = None
    hourly: bool | None = None  # whether a period is an hour long, if that is known
    currency: str = "COP"
    decimal: str = "auto"
    counts_from_zero: str = ""  # a table whose period columns start at 0


@dataclass
class Layout:
    """A table's cells by column, not yet converted."""

    table: Table
    file: str
    delimiter: str  # empty for a workbook or a lone column
    numbers: list[int]
    cells: dict[str, list[Cell]]
    sound: bool = True  # false if rows cannot be told apart, or are lost, through a fault already reported
    unread: set[str] = field(default_factory=set)  # columns that are misspelt, or required and missing
    spread: str = ""  # the column whose values stood under period headings
    headings: list[str] | None = None  # the period heading of each of those values


def lay_out(entry: Entry, table: Table, context: Context, findings: Findings) -> Layout:
    def rate(lines: list[Line]) -> tuple[float, int]:
        score, index = find_header(lines, table)
        return score, len(lines[index][1]) if lines else 0

    sheet = entry.load(rate)
    if not sheet.lines:
        findings.warn(entry.label, "It is empty, with not even a header", "Export it again, or delete it")
        return Layout(table, entry.label, "", [], {})
    score, index = find_header(sheet.lines, table)
    if not score:
        names = some([column.name for column in table.columns if column.required or column.name in table.key])
        remedy = f"Put a row of column names, such as {names}, above the data; separate with comma, semicolon or tab"
        raise InputError(Fault(entry.label, "No row names the columns", remedy, sheet.lines[0][0]))
    _check_titles(sheet, index, entry.label, findings)
    header = read_header(sheet.lines[index], table, entry.label, context.currency, bool(context.hourly), findings)
    body = [line for line in sheet.lines[index + 1 :] if not _is_remark(line[1])]
    width = max((len(cells) for _, cells in body), default=0)
    check_size(entry.label, cells=len(body) * max(width, header.width))
    columns = [list(column) for column in zip_longest(*(cells for _, cells in body), fillvalue="")]
    columns += [[""] * len(body)] * (header.width - width)
    layout = Layout(
        table,
        entry.label,
        sheet.delimiter if header.width > 1 else "",
        [number for number, _ in body],
        {name: columns[position] for name, position in header.columns.items()},
    )
    has_strays = _check_unheaded(layout, header, columns, findings) or bool(header.unknown)
    if header.periods:
        _lengthen(layout, header, columns, context, findings)
    _check_required(layout, header, findings)
    if layout.unread & set(table.key) or (has_strays and not layout.cells.keys() >= set(table.key)):
        layout.sound = False
    return layout


def _is_remark(cells: list[Cell]) -> bool:
    first = cells[0]
    return isinstance(first, str) and bool(_REMARK.match(first)) and not any(str(cell).strip() for cell in cells[1:])


def _check_titles(sheet: Sheet, index: int, file: str, findings: Findings) -> None:
    """Sorting a sheet with its header can leave rows of data above it, and a title can give another unit."""
    width = sum(cell != "" for cell in sheet.lines[index][1])
    for number, cells in sheet.lines[:index]:
        texts = [text for cell in cells if (text := tidy(cell_text(cell)))]
        if scale := another_scale(" ".join(texts)):
            problem = f"The title in row {number} says {quote(scale)}, but values are read in MW, MWh and money per MWh"
            findings.warn(file, problem, "Convert them if they need it, and correct the title")
        if len(texts) >= max(2, width / 2) and any(text.replace(".", "").replace(",", "").isdigit() for text in texts):
            findings.warn(file, f"Row {number} was taken for a title", "If it is data, move it below the header")


def _check_unheaded(layout: Layout, header: Header, columns: list[list[Cell]], findings: Findings) -> bool:
    """Report values under no heading, and tell whether there were any."""
    found, remedy = False, "Head the column, or clear it"
    if layout.delimiter == ",":
        remedy += "; in a comma-separated file, a number or name with a comma needs quotes"
    for position, column in enumerate(columns):
        if position not in header.headings and (
            filled := [index for index, cell in enumerate(column) if cell != "" and tidy(cell_text(cell))]
        ):
            problem = f"{quote(column[filled[0]])} is in a column with no heading"
            problem += f", with {len(filled) - 1:,} more below it" if len(filled) > 1 else ""
            findings.add(Fault(layout.file, problem, remedy, layout.numbers[filled[0]], column_letters(position)))
            found = True
    return found


def _check_required(layout: Layout, header: Header, findings: Findings) -> None:
    layout.unread = meant_columns(header, layout.table) - layout.cells.keys()
    for column in layout.table.columns:
        if column.required and column.name not in layout.cells.keys() | layout.unread:
            remedy = f"Add it ({column.meaning.rstrip('.')})" if column.meaning else "Add it"
            findings.add(Fault(layout.file, f"The column {column.name} is missing", remedy, header.row))
            layout.unread.add(column.name)


def _lengthen(layout: Layout, header: Header, columns: list[list[Cell]], context: Context, findings: Findings) -> None:
    """Give each filled cell under a period heading a row of its own."""
    free = [name for name in layout.table.wide if name not in header.columns]
    if "period" in header.columns or not free:
        extra = "period" if "period" in header.columns else layout.table.wide[0]
        problem = f"The table has a column per period and also the column {extra}"
        raise InputError(Fault(layout.file, problem, "Keep one form or the other", header.row))
    shift = _first_period_shift(layout.file, header, context)
    spots = sorted(header.periods.items())
    check_size(layout.file, rows=sum(len(columns[position]) - columns[position].count("") for _, position in spots))
    filled = [
        (index, period + shift, position)
        for index in range(len(layout.numbers))
        for period, position in spots
        if str(columns[position][index]).strip()
    ]
    if layout.table.required:
        bare = sorted(set(layout.numbers) - {layout.numbers[index] for index, _, _ in filled})
        findings.add_each(bare, lambda row: Fault(layout.file, "Every period is blank", "Fill it, or delete it", row))
        layout.sound &= not bare
    layout.numbers = [layout.numbers[index] for index, _, _ in filled]
    layout.cells = {name: [cells[index] for index, _, _ in filled] for name, cells in layout.cells.items()}
    layout.cells["period"] = [float(period) for _, period, _ in filled]
    layout.cells[free[0]] = [columns[position][index] for index, _, position in filled]
    layout.spread, layout.headings = free[0], [header.headings[position] for _, _, position in filled]


def _first_period_shift(file: str, header: Header, context: Context) -> int:
    """1 if the headings count from 0, else 0."""
    shift = int(0 in header.periods)
    last, periods = max(header.periods) + shift, context.periods
    as_periods = "Head the columns P1, P2 and so on, which are always periods counted from 1"
    problem = remedy = ""
    if last > (periods or limits.PERIODS):
        heading = quote(header.headings[header.periods[last - shift]])
        problem = f"The column {heading} is period {last}, past the last, {periods or limits.PERIODS}"
        remedy = "Delete the extra columns, or raise the setting periods"
    elif header.period_style == "hour" and context.hourly is False and len(header.periods) != periods:
        problem, remedy = "The columns are hours, but the periods are not an hour long", as_periods
    elif context.counts_from_zero and not shift and last != periods and header.period_style != "period":
        problem = f"These columns could count from 1, or from 0 as those of {context.counts_from_zero} do"
        remedy = as_periods
    if problem:
        raise InputError(Fault(file, problem, remedy, header.row))
    if shift:
        context.counts_from_zero = file
    return shift
