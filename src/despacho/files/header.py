"""Finds a table's header under any title rows, and tells what each of its cells heads."""

import re
from dataclasses import dataclass, field

from despacho.domain import Fault
from despacho.files import limits
from despacho.files.findings import Findings
from despacho.files.headings import PERIOD_HEADING, column_and_unit, period_number, wrong_unit
from despacho.files.schema import Table
from despacho.files.sheets import Line, cell_text
from despacho.files.words import fold, nearest, quote, some, tidy

NOTES = frozenset(
    word + plural
    for word in ("note", "comment", "remark", "nota", "comentario", "observacion")
    for plural in ("", "s", "es")
)
"""Columns and sheets with these names, or with a name that starts with #, are the user's own."""

_NO_HEADING = re.compile(r"Unnamed: \d+|Columna? ?\d+")  # as pandas and Excel fill in a blank one


@dataclass
class Header:
    """Positions of the columns."""

    row: int
    width: int
    columns: dict[str, int] = field(default_factory=dict)
    periods: dict[int, int] = field(default_factory=dict)  # by the number written in the heading
    headings: dict[int, str] = field(default_factory=dict)  # by position; none where the cell is blank
    unknown: list[str] = field(default_factory=list)

    @property
    def period_style(self) -> str:
        """What the period columns are called: "hour", "period", or nothing for bare numbers."""
        match = PERIOD_HEADING.fullmatch(self.headings[next(iter(self.periods.values()))])
        return "hour" if match and match[1] else "period" if match and match[2] else ""


def is_note(name: str) -> bool:
    return name.startswith("#") or fold(name) in NOTES


def find_header(lines: list[Line], table: Table) -> tuple[float, int]:
    """The score and index of the line that looks most like the header. A score of 0 means that none does."""
    titles = tuple(fold(name) for name in (table.name, *table.aliases))
    best, headed = (0.0, 0), False
    for index, (_, cells) in enumerate(lines[: limits.TITLE_ROWS + 1]):
        texts = [text for cell in cells if (text := tidy(cell_text(cell)))]
        named = {name for text in texts if (name := column_and_unit(text, table)[0])}
        score = float(len(named))
        if len(texts) == 1 and fold(texts[0]).startswith(titles):
            score /= 2  # "Demanda (MW)" alone is more likely a title than a column
        if table.wide and (named or not headed) and _counts_periods(texts):
            score += 1.5
        if score > best[0]:
            best = score, index
        headed |= bool(named) and len(texts) > 1
        if len(named) == len(texts) > 2:
            break
    return best


def read_header(line: Line, table: Table, file: str, currency: str, hourly: bool, findings: Findings) -> Header:
    header = Header(line[0], len(line[1]))
    for position, cell in enumerate(line[1]):
        if (text := tidy(cell_text(cell))) and not _NO_HEADING.fullmatch(text):
            header.headings[position] = text
            name, unit = column_and_unit(text, table)
            if name:
                if fault := _twice(header, header.columns.get(name), text, file):
                    findings.add(fault)
                header.columns.setdefault(name, position)
                if problem := wrong_unit(unit, table[name], currency, hourly and table.has_periods):
                    remedy = f"Convert the values if they need it, and head the column {name}"
                    findings.add(Fault(file, problem, remedy, header.row, name))
            elif table.wide and (period := period_number(text)) is not None:
                if fault := _twice(header, header.periods.get(period), text, file):
                    findings.add(fault)
                header.periods.setdefault(period, position)
            elif not is_note(text):
                header.unknown.append(text)
    findings.add_each(header.unknown, lambda text: _unknown_column(text, table, header, file))
    return header


def meant_columns(header: Header, table: Table) -> set[str]:
    """The absent columns that unknown headings were probably meant to be."""
    meant = {name for text in header.unknown[:100] if (name := nearest(text, table.column_spellings))}
    return meant - header.columns.keys()


def column_letters(position: int) -> str:
    """A position as a spreadsheet letters it."""
    before, last = divmod(position, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)


def _counts_periods(texts: list[str]) -> bool:
    periods = [period for text in texts if (period := period_number(text)) is not None]
    if len(periods) == 1:
        return any(text[0].isalpha() and period_number(text) is not None for text in texts[1:] or texts)
    return len(periods) > 1 and periods == list(range(periods[0], periods[0] + len(periods)))


def _twice(header: Header, earlier: int | None, text: str, file: str) -> Fault | None:
    if earlier is None:
        return None
    problem = f"{quote(header.headings[earlier])} and {quote(text)} head the same column"
    return Fault(file, problem, "Delete or rename one of them", header.row)


def _unknown_column(text: str, table: Table, header: Header, file: str) -> Fault:
    match = nearest(text, table.column_spellings)
    advice = f"Did you mean {match!r}?" if match else f"The columns are {some([c.name for c in table.columns], 30)}."
    remedy = f"{advice} To keep a column of your own, start its heading with #"
    return Fault(file, f"{quote(text)} is not a column of {table.name}", remedy, header.row)
