"""A day's offers: OFEI, with prices by plant and availability by unit, or the older dOFE, with both by plant."""

import datetime
import re
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from despacho.domain import Floats
from despacho.files.importers.xm.grid import GET_AGAIN, Grid, parse_date
from despacho.files.sheets import Line, cell_text
from despacho.files.words import quote

_AGENT = re.compile(r"AGENTE\s*:\s*(.*)", re.IGNORECASE | re.DOTALL)
_HEADING = re.compile(r"Ofertas.*?:\s*(.*)", re.IGNORECASE)
_START_PRICE = re.compile(r"PAP(\d*)")
_TYPE = re.compile(r"[A-Z].*")
_READ = re.compile(r"P|PINT|D|MO|C|CONF|PAP\d*|PRU")
_NOT_NEEDED = re.compile(r"PAPUSD\d*|AGCP|AGCU|INVD")


@dataclass
class Offers:
    """By XM's name. Series are hourly, in MW and COP/MWh."""

    file: str
    date: datetime.date | None = None
    prices: dict[str, Floats] = field(default_factory=dict)
    availability_mw: dict[str, Floats] = field(default_factory=dict)
    minimum_mw: dict[str, Floats] = field(default_factory=dict)
    agents: dict[str, str] = field(default_factory=dict)
    fuels: dict[str, str] = field(default_factory=dict)
    configurations: dict[str, int] = field(default_factory=dict)
    start_prices: dict[str, dict[int, float]] = field(default_factory=lambda: defaultdict(dict))  # by configuration
    in_test: set[str] = field(default_factory=set)
    unknown_types: set[str] = field(default_factory=set)

    def start_cost(self, plant: str) -> float:
        """The start price of the declared configuration, else the lowest that the plant gives."""
        prices = self.start_prices.get(plant, {})
        return prices.get(self.configurations.get(plant, 1), min(filter(None, prices.values()), default=0.0))


def read_offers(path: Path) -> Offers:
    grid = Grid(path)
    offers, agent = Offers(path.name, _date_of(grid)), ""
    seen: dict[tuple[str, str], int] = {}
    blank_prices = []
    for line in grid.lines:
        row, cells = line
        name, kind = cell_text(cells[0]), cell_text(cells[1]).upper() if len(cells) > 1 else ""
        if block := _AGENT.match(name):
            agent = " ".join(" ".join([block[1], *map(cell_text, cells[1:])]).split())
        elif not name or not _TYPE.fullmatch(kind):
            if seen:  # before the first offer it is a title
                raise grid.error("The row is not a name, a type and its values", GET_AGAIN, row)
        elif not _READ.fullmatch(kind):
            offers.unknown_types.update([] if _NOT_NEEDED.fullmatch(kind) else [kind.rstrip("0123456789")])
        elif (first := seen.setdefault((name, kind), row)) != row:
            raise grid.error(f"{quote(name)} has a {kind} row already, in row {first}", "Keep one of them", row)
        elif len(cells) > 2 or kind == "D":
            offers.agents.setdefault(name, agent)
            _take(offers, grid, line, name, kind)
        elif kind == "P":
            blank_prices.append(row)
    if blank_prices and offers.prices:  # its units would otherwise offer at 0
        raise grid.error("The price is blank", GET_AGAIN, blank_prices[0], 2)
    if not offers.availability_mw:
        raise grid.error("No row declares an availability (type D), so these are not offers", "Get the file again")
    return offers


def written_date(path: Path) -> datetime.date | None:
    """The date on an OFEI file's first line, if it has one."""
    return _date_of(Grid(path))


def _date_of(grid: Grid) -> datetime.date | None:
    headings = (_HEADING.match(cell_text(cells[0])) for _, cells in grid.lines[:10])
    return next((parse_date(heading[1]) for heading in headings if heading), None)


def _take(offers: Offers, grid: Grid, line: Line, name: str, kind: str) -> None:
    if kind in ("P", "PINT"):
        offers.prices[name] = grid.hourly(line, 2, or_one=True)
    elif kind == "D":
        offers.availability_mw[name] = grid.hourly(line, 2)
    elif kind == "MO":
        offers.minimum_mw[name] = grid.hourly(line, 2)
    elif kind == "C":
        offers.fuels[name] = cell_text(line[1][2])
    elif kind == "CONF":
        offers.configurations[name] = int(grid.number(line, 2))
    elif start := _START_PRICE.fullmatch(kind):
        offers.start_prices[name][int(start[1] or 1)] = grid.number(line, 2)
    elif kind == "PRU" and np.any(grid.hourly(line, 2)):
        offers.in_test.add(name)
