"""Converts one cell by its column's description."""

import re
from typing import Any

from despacho.files import limits
from despacho.files.headings import period_number
from despacho.files.numbers import MARK_NAMES, MARKS, Readings, both_ways, is_ambiguous
from despacho.files.schema import Column
from despacho.files.sheets import Cell, cell_text
from despacho.files.words import fold, quote, spellings, suggest, tidy, unshield

FLAGS = spellings({"yes": ("y", "sí", "s", "true", "verdadero", "1"), "no": ("n", "false", "falso", "0")})

_SPREADSHEET_ERROR = re.compile(r"#(N/[AD]|[¡¿]?[A-Z/0]+[!?]|#+)")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ufffd]")


class BadCell(Exception):
    """Carries the problem and its remedy."""


def convert(cell: Cell, column: Column, number: Readings | None, mark: str | None, periods: int | None) -> Any:
    """The cell's value, or None if it is blank. `number` holds its readings, in a column of numbers."""
    if number is not None and number != (None, None):
        return _number(cell, column, number, mark)
    text = tidy(cell_text(cell))
    if not text:
        return None
    if _SPREADSHEET_ERROR.fullmatch(text):
        raise BadCell(f"The cell holds the spreadsheet error {quote(text)}", "Mend its formula, recalculate and save")
    match column.kind:
        case "text":
            return unshield(text)
        case "name":
            return _name(unshield(text))
        case "period":
            return _period(text, periods)
        case "flag":
            return _flag(text)
    return _keyword(text, column)


def _name(text: str) -> str:
    if len(text) > limits.NAME_CHARACTERS:
        raise BadCell(f"{quote(text)} is longer than {limits.NAME_CHARACTERS} characters", "Shorten the name")
    if _CONTROL.search(text):
        raise BadCell(f"{quote(text)} holds a line break or a damaged character", "Type the name again")
    return text


def _period(text: str, periods: int | None) -> int:
    period = period_number(text)
    last = periods or limits.PERIODS
    if period is None:
        raise BadCell(f"{quote(text)} is not a period", f"Write a whole number from 1 to {last}")
    if period == 0:
        raise BadCell("There is no period 0", "Count periods from 1: the hour from 0:00 to 1:00 is period 1")
    if period > last:
        raise BadCell(f"Period {period} is past the last, {last}", "Correct it, or raise the setting periods")
    return period


def _flag(text: str) -> bool:
    word = FLAGS.get(fold(text) if text.isalpha() else re.sub(r"[.,]0+$", "", text))
    if word is None:
        raise BadCell(f"{quote(text)} is neither yes nor no", "Write yes or no")
    return word == "yes"


def _keyword(text: str, column: Column) -> str:
    if keyword := column.keyword_spellings.get(fold(text)):
        return keyword
    words = ", ".join(column.keywords)
    if column.kind == "keyword":
        raise BadCell(f"{quote(text)} is not one of {words}", suggest(text, column.keyword_spellings, "Correct it"))
    choices = ["Write a number with no unit", *column.keywords, *([] if column.required else ["leave the cell blank"])]
    raise BadCell(f"{quote(text)} is not a number", ", or ".join(choices))


def _number(cell: Cell, column: Column, number: Readings, mark: str | None) -> float:
    if mark is None and is_ambiguous(number):
        remedy = 'Nothing else in the table tells which; set decimal = "," or "." under [files] (files.decimal)'
        raise BadCell(both_ways(tidy(cell_text(cell))), remedy)
    value = number[MARKS.index(mark or ".")]
    if value is None:
        problem = f"{quote(cell)} does not use the decimal {MARK_NAMES[mark or '.']} of the table's other numbers"
        raise BadCell(problem, "Use one decimal mark throughout the table")
    if column.minimum is not None and value < column.minimum:
        problem = "is negative" if column.minimum == 0 else f"is below {column.minimum:g}"
        raise BadCell(f"{quote(cell)} {problem}", f"Write {column.minimum:g} or more")
    if column.maximum is not None and value > column.maximum:
        raise BadCell(f"{quote(cell)} is above {column.maximum:g}", f"Write {column.maximum:g} or less")
    if not abs(value) <= limits.MAGNITUDE:
        raise BadCell(f"{quote(cell)} is beyond the limit of ±{limits.MAGNITUDE:g}", "Check the number and its unit")
    if column.kind != "integer":
        return value + 0.0  # -0 is 0
    if not value.is_integer():
        raise BadCell(f"{quote(cell)} is not a whole number", "Write it with no decimals")
    return int(value)
