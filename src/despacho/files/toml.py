"""TOML as Notepad saves it, and as we write it."""

import datetime
import json
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from despacho.domain import Fault, InputError
from despacho.files import limits
from despacho.files.text import read_text
from despacho.files.words import quote

_WINDOWS_PATH = re.compile(r'^([ \t]*(?:network|red)[ \t]*=[ \t]*")([^"\n]*)', re.IGNORECASE | re.MULTILINE)
_SPANISH_KEY = re.compile(r"^([ \t]*)([^\W\d][\w ]{0,60}?)(?=[ \t]*=)", re.MULTILINE)
_LINE = re.compile(r"\s*\(at (?:line (\d+), column \d+|end of document)\)")
_ADVICE = (
    (r"[“”‘’]", 'Use straight quotes (")'),
    (r"=\s*\d+[/-]\d+[/-]\d+", "Write a date as year-month-day, such as 2026-01-15"),
    (r"=\s*[-$\d]+[., ']\d", "Write a number with a decimal point and no thousands marks, and a list in [ ]"),
    (r"\\", "Write a path with / in place of \\"),
    (r"=\s*(True|False|TRUE|FALSE)", "Write true or false in lower case"),
    (r"=\s*[^\W\d]", 'Put text in double quotes, as in pricing = "energy_only"'),
)


class Written(float):
    """A TOML float that remembers how it was written, since 900.000 may have been meant as 900000."""

    text: str


def read_toml(path: Path, label: str) -> tuple[dict[str, Any], list[str]]:
    """The file's data and its lines."""
    text = read_text(path, label, limits.SETTINGS_BYTES).replace("\xa0", " ")
    # In "..\network_data", TOML would read \n as a line break.
    text = _WINDOWS_PATH.sub(lambda match: match[1] + re.sub(r"\\\\?", "/", match[2]), text)
    lines = text.split("\n")
    try:
        return _parsed(text), lines
    except (ValueError, RecursionError) as error:
        place = _LINE.search(str(error))
        row = int(place[1]) if place and place[1] else len(text.rstrip().split("\n"))
        line = lines[min(row, len(lines)) - 1].strip()
        reason = _LINE.sub("", str(error))[:100]
        advice = [remedy for pattern, remedy in _ADVICE if re.search(pattern, line[:500])]
        remedy = "Give each setting and [section] once" if "Cannot" in reason else [*advice, "Write name = value"][0]
        raise InputError(Fault(label, f"{quote(line)} is not valid TOML ({reason})", remedy, row)) from None


def toml_text(data: Mapping[str, Any], section: str = "") -> str:
    """Settings as TOML. Those that are None are left out."""
    plain = {key: value for key, value in data.items() if value is not None and not isinstance(value, Mapping)}
    lines = [f"\n[{section}]\n"] if section and plain else []
    lines += [f"{key} = {toml_value(value)}\n" for key, value in plain.items()]
    sections = ((key, value) for key, value in data.items() if isinstance(value, Mapping))
    return "".join(lines + [toml_text(value, f"{section}.{key}".lstrip(".")) for key, value in sections])


def toml_value(value: object) -> str:
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(toml_value, value))}]"
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _parsed(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text, parse_float=_written)
    except tomllib.TOMLDecodeError:  # TOML wants quotes round a key with accents or spaces
        return tomllib.loads(_SPANISH_KEY.sub(r'\1"\2"', text), parse_float=_written)


def _written(text: str) -> Written:
    number = Written(text)
    number.text = text
    return number
