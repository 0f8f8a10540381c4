"""What one heading says: a column or a period, perhaps with a unit after it."""

import re
from functools import lru_cache

from despacho.files import limits
from despacho.files.schema import Column, Table
from despacho.files.words import fold, quote

PERIOD_HEADING = re.compile(
    r"(?:(h|hr|hora|hour|values_hour)|(p|per[ií]odo|period))?(?:(?<=[a-z])[ _.-]*)?([0-9]{1,6})(?:[.,]0+)?", re.I
)
_BRACKETED = re.compile(r"(.+?)[(\[]([^()\[\]]*)[)\]]", re.DOTALL)
_MONEY = r"(?:\$|cop|usd|pesos)"
_TRAILING = re.compile(
    rf"(.+?)[\s_,:-]+(?:en\s)?((?:{_MONEY}[\s/_]*)?[kmg]wh?(?:[/_]\w+)?|{_MONEY}(?:[/_]\w+)?|kv|h|horas|p\.?u\.?)",
    re.IGNORECASE | re.DOTALL,
)
_HOURS = re.compile(r"(horas?|hours?|hrs?)$")
_ANOTHER_SCALE = re.compile(r"(?<![a-z])[kg]wh?(?![a-z])|(?<![a-z])(?:miles|millones) de(?![a-z])", re.IGNORECASE)


def period_number(text: str) -> int | None:
    """The number in `7`, `H07`, `Hora 7` or `Periodo 7`."""
    match = PERIOD_HEADING.fullmatch(text)
    return int(match[3]) if match else None


@lru_cache(maxsize=1024)
def column_and_unit(text: str, table: Table) -> tuple[str | None, str]:
    """The column that a heading names, if any, and the unit written after it, as in `Precio ($/MWh)`."""
    if len(text) > limits.NAME_CHARACTERS or text.startswith("#"):
        return None, ""
    if name := table.column_spellings.get(fold(text)):
        return name, ""
    for form in (_BRACKETED, _TRAILING):
        if (match := form.fullmatch(text)) and (name := table.column_spellings.get(fold(match[1]))):
            return name, match[2].strip()
    return None, ""


def wrong_unit(written: str, column: Column, currency: str, hourly: bool) -> str | None:
    """A heading's unit must be the column's own: kWh taken for MWh would be wrong a thousandfold.

    With `hourly`, each value is that of one hour, so MW and MWh are the same.
    """
    if not written or column.kind not in ("number", "integer"):
        return None
    given, own = _HOURS.sub("h", fold(written)), fold(column.unit)
    if "$" in column.unit:
        given = given.removeprefix(fold(currency)).removeprefix("pesos" if currency == "COP" else "")
        if not given:
            return None
    if given == own or (hourly and {given, own} == {"mw", "mwh"}):
        return None
    has = f"is in {column.unit.replace('$', currency)}" if column.unit else "has no unit"
    return f"The heading says {quote(written)}, but the column {has}"


def another_scale(title: str) -> str | None:
    """The kWh or "miles de" in a title, which no table is in."""
    match = _ANOTHER_SCALE.search(title)
    return match[0] if match else None
