"""Tables of many days: Sinergox workbooks, and what XM's Python client gives, saved as CSV or as a workbook."""

import datetime
import math
import re
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Literal, NamedTuple

import numpy as np

from despacho.domain import Fault, Floats, InputError
from despacho.files import limits
from despacho.files.importers.xm.grid import GET_AGAIN, HOURS, Grid
from despacho.files.sheets import Line, cell_text
from despacho.files.words import fold, quote

Kind = Literal["demand", "offers", "availability", "published"]
CONTENTS: dict[Kind, str] = {
    "demand": "demand",
    "offers": "offer prices",
    "availability": "availability",
    "published": "published prices",
}
WHOLE_SYSTEM = "Sistema"

_FILE_NAMES: dict[Kind, re.Pattern[str]] = {
    "demand": re.compile(r"dema(nda)?(real|come(rcial)?)(?!no|reg)"),
    "offers": re.compile(r"^(?!.*max).*prec(io)?ofer"),
    "availability": re.compile(r"dispo(nibilidad)?(declarada|come)"),
    "published": re.compile(r"prec(io)?bolsa?naci|max(imo)?prec(io)?ofer(ta)?na"),
}
_NAME_COLUMNS = ("recurso", "codigocomercializador", "comercializador", "valuescode", "codigoagente")
_OFFER_COLUMNS = ("precioofertadespacho", "precioofertadeclarado", "precioofertaideal")  # the first that is not blank
_HOUR = re.compile(r"(?:valueshour|hora|hour|h)?(\d\d?)")
_HIGHEST_COP_PER_KWH = 20_000  # several times any rationing cost


class Resource(NamedTuple):
    name: str
    agent: str


@dataclass(frozen=True)
class History:
    """Hourly series by date and name, in MW or COP/MWh."""

    file: str
    kind: Kind
    days: dict[datetime.date, dict[str, Floats]]
    agents: dict[str, str]

    def __str__(self) -> str:
        return f"{CONTENTS[self.kind]} from {min(self.days)} to {max(self.days)}"

    def on(self, date: datetime.date) -> dict[str, Floats]:
        if date not in self.days:
            raise InputError(Fault(self.file, f"It has {self}, but none for {date}", "Give a table with that day"))
        if not self.is_whole(date):
            problem = f"{date} has only {len(self.days[date])} names, under half of what the other days have"
            raise InputError(Fault(self.file, problem, "Get the table again once XM has published the whole day"))
        return self.days[date]

    def is_whole(self, date: datetime.date) -> bool:
        """The last days of a download can hold only the first agents to report."""
        return len(self.days.get(date, ())) >= median(map(len, self.days.values())) / 2


def kind_of(path: Path) -> Kind | None:
    """The client's tables do not say what they hold, so the file's name must."""
    return next((kind for kind, pattern in _FILE_NAMES.items() if pattern.search(fold(path.stem))), None)


def read_history(path: Path, kind: Kind) -> History:
    """kWh and kW become MW, and COP/kWh becomes COP/MWh, unless the name, title or header says MW."""
    grid = Grid(path)
    top, header = _header(grid, ("fecha", "date"))
    lines, columns = grid.lines[top + 1 :], _Columns(grid, top, header, kind)
    words = " ".join([path.stem, *(cell_text(cell) for _, cells in grid.lines[: top + 1] for cell in cells)])
    in_kilo = not re.search(r"(?<![a-z])mwh?(?![a-z])", words, re.IGNORECASE)
    is_price = kind in ("offers", "published")
    scale = (1000 if is_price else 0.001) if in_kilo else 1

    days: dict[datetime.date, dict[str, Floats]] = defaultdict(dict)
    agents: dict[str, str] = {}
    seen: dict[tuple[object, ...], int] = {}
    for line, date in zip(lines, grid.dates(lines, _column(header, "fecha", "date")), strict=True):
        name, values = columns.read(line)
        if (first := seen.setdefault((date, name, _text(line, columns.market)), line[0])) != line[0]:
            raise grid.error(f"{quote(name)} on {date} is also in row {first}", "Keep one version of it", line[0])
        if np.isnan(values).all():
            continue
        if is_price:
            _check_price(grid, line[0], values, in_kilo)
        days[date][name] = (days[date].get(name, 0) + np.nan_to_num(values) * scale).round(6)
        agents[name] = _text(line, columns.agent)
    if not days:
        raise grid.error("The table has no values under its header", "Get it again from XM")
    return History(str(path), kind, dict(days), agents)


def read_resources(path: Path) -> dict[str, Resource]:
    """The client's list of plants, by the code that its other tables use."""
    grid = Grid(path)
    top, header = _header(grid, ("valuesname",))
    code, *others = (_column(header, f"values{name}") for name in ("code", "name", "companycode"))
    return {_text(line, code): Resource(*(_text(line, each) for each in others)) for line in grid.lines[top + 1 :]}


class _Columns:
    """Where a table keeps each thing. Sinergox gives an offer one price for the day, and all else by hour."""

    def __init__(self, grid: Grid, top: int, header: list[str], kind: Kind) -> None:
        self._grid, self._name, self._hours = grid, _column(header, *_NAME_COLUMNS), _hour_columns(header)
        self._daily = [index for start in _OFFER_COLUMNS for index, name in enumerate(header) if name.startswith(start)]
        self.market, self.agent = _column(header, "mercado", "valuesmarkettype"), _column(header, "codigoagente")
        row = grid.lines[top][0]
        if not self._hours and not (self._daily and kind == "offers"):
            problem = f"The header lacks the {HOURS} hours of a table of {CONTENTS[kind]}"
            raise grid.error(problem, "They run from 0 to 23, or from Values_Hour01 to Values_Hour24", row)
        if self._name < 0 and (self.market >= 0 or kind in ("offers", "availability")):
            remedy = "Head it Recurso, Codigo Comercializador or Values_code"
            raise grid.error("No column names the plant or retailer", remedy, row)

    def read(self, line: Line) -> tuple[str, Floats]:
        """A name and its hours. A blank is NaN: an agent's row has them where it has nothing, the system's never."""
        name = _text(line, self._name) if self._name >= 0 else WHOLE_SYSTEM
        if not name:
            raise self._grid.error("The name is blank", GET_AGAIN, line[0], self._name)
        blank = None if name == WHOLE_SYSTEM else math.nan
        if self._hours:
            return name, np.array([self._grid.number(line, column, blank) for column in self._hours])
        prices = (self._grid.number(line, column, math.nan) for column in self._daily)
        return name, np.full(HOURS, next((price for price in prices if not math.isnan(price)), math.nan))


def _header(grid: Grid, headings: tuple[str, ...]) -> tuple[int, list[str]]:
    for index, (_, cells) in enumerate(grid.lines[: limits.TITLE_ROWS]):
        header = [fold(cell_text(cell)) for cell in cells]
        if len(header) > 2 and set(headings) & set(header):
            return index, header
    remedy = "Give a Sinergox workbook or a table of XM's Python client, with its header"
    raise grid.error(f"No row has the heading {' or '.join(map(str.capitalize, headings))}", remedy)


def _hour_columns(header: list[str]) -> list[int]:
    hours = sorted((int(match[1]), index) for index, name in enumerate(header) if (match := _HOUR.fullmatch(name)))
    whole = [hour for hour, _ in hours] in (list(range(HOURS)), list(range(1, HOURS + 1)))
    return [index for _, index in hours] if whole else []


def _check_price(grid: Grid, row: int, values: Floats, per_kwh: bool) -> None:
    if np.isnan(values).any():
        raise grid.error("The row has a price in some hours only", GET_AGAIN, row)
    if per_kwh and values.min() > _HIGHEST_COP_PER_KWH:
        remedy = "If the table is in COP/MWh, put MWh in its name or title"
        raise grid.error(f"{values[0]:,.0f} cannot be a price in COP/kWh", remedy, row)


def _column(header: list[str], *names: str) -> int:
    """The position of the first of `names` that is there, else -1."""
    return next((header.index(name) for name in names if name in header), -1)


def _text(line: Line, column: int) -> str:
    return cell_text(line[1][column]) if 0 <= column < len(line[1]) else ""
