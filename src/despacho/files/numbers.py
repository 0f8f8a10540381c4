"""Numbers written with either decimal mark, and with or without thousands marks."""

import re
from collections.abc import Iterable

Readings = tuple[float | None, float | None]
"""What a text is worth if the decimal mark is a point, and if it is a comma. None where it is no number."""

MARKS = (".", ",")
MARK_NAMES = {".": "point", ",": "comma"}

_SPACES_AND_SIGNS = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2009": " ", "’": "'", "´": "'"})
_CURRENCY = re.compile(r"^([+-]?) ?\$ ?| ?\$$")


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:(?:[{thousands}]\d{{3}})+|(?: \d{{3}})+|(?:'\d{{3}})+(?:[{thousands}]\d{{3}})?)"
    number = rf"[+-]?(?:(?:\d+|{grouped})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?"
    return re.compile(number, re.ASCII)


_WITH_POINT, _WITH_COMMA = _pattern(".", ","), _pattern(",", ".")
_PLAIN = re.compile(r"-?\d+(\.\d{1,2}|\.\d{4,})?", re.ASCII)
_POINT_DIGITS = str.maketrans("", "", ", '")
_COMMA_DIGITS = str.maketrans(",", ".", ". '")


def readings(text: str) -> Readings:
    if plain := _PLAIN.fullmatch(text):
        value = float(text)
        return value, None if plain[1] else value
    text = _CURRENCY.sub(lambda match: match[1] or "", text.translate(_SPACES_AND_SIGNS), count=1)
    point = float(text.translate(_POINT_DIGITS)) if _WITH_POINT.fullmatch(text) else None
    comma = float(text.translate(_COMMA_DIGITS)) if _WITH_COMMA.fullmatch(text) else None
    if point is not None and comma is not None and "e" in text.lower():  # 1.234E+05 has no thousands mark
        return (point, None) if "." in text else (None, comma) if "," in text else (point, comma)
    return point, comma


def is_ambiguous(both: Readings) -> bool:
    return None not in both and both[0] != both[1]


def shown_mark(numbers: Iterable[Readings]) -> str | None:
    """The decimal mark that most of the numbers which can be read in only one way use, if there are any."""
    points = commas = 0
    for point, comma in numbers:
        points += comma is None and point is not None
        commas += point is None and comma is not None
    return None if not points + commas else "." if points >= commas else ","


def both_ways(text: str) -> str:
    """The opening of the message for an ambiguous number."""
    point, comma = readings(text)
    return f"{text!r} is ambiguous: it is {point:.15g} with a decimal point and {comma:.15g} with a decimal comma"
