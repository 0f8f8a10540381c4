"""XM's small text files: the demand forecast, the secondary reserve and the day-ahead ideal price."""

import datetime
from pathlib import Path

import numpy as np

from despacho.domain import Floats
from despacho.files.importers.xm.grid import GET_AGAIN, HOURS, Grid
from despacho.files.sheets import Line, cell_text
from despacho.files.words import fold, quote

_WEEK = 7


def read_week_forecast(path: Path, date: datetime.date) -> Floats:
    """PRON_SIN, in MW: a row for each hour, with Monday to Sunday. Later files put a label before the hour."""
    grid = Grid(path)
    by_hour: dict[float, float] = {}
    for line in _past_titles(grid):
        row, cells = line
        first = 0 if grid.is_number(cells[0]) else 1
        if len(cells) != first + 1 + _WEEK:
            raise grid.error("The row is not an hour and the seven days of a week", GET_AGAIN, row)
        if (hour := grid.number(line, first)) in by_hour:
            raise grid.error(f"Hour {hour:g} is given twice", "Keep one row for each hour", row)
        by_hour[hour] = grid.number(line, first + 1 + date.weekday())
    if sorted(by_hour) != list(range(1, HOURS + 1)):
        raise grid.error(f"The rows are not the hours 1 to {HOURS}", "Get the file again from XM")
    return np.array([by_hour[hour] for hour in sorted(by_hour)])


def read_parts(path: Path) -> dict[str, Floats]:
    """dDEM by area or dAGC by plant, in MW, less the Total row, which the others must add up to."""
    grid = Grid(path)
    rows = _named_rows(grid)
    totals = [rows.pop(name) for name in list(rows) if fold(name) == "total"]
    if not totals:
        raise grid.error("There is no Total row, so the file may have been cut short", "Get it again from XM")
    added = sum(rows.values(), np.zeros(HOURS))
    hour = int(np.argmax(np.abs(added - totals[0])))
    if abs(added[hour] - totals[0][hour]) > len(rows):  # each row is rounded to the MW
        problem = f"In hour {hour + 1} the rows add up to {added[hour]:g} MW, but the Total is {totals[0][hour]:g}"
        raise grid.error(problem, "Get the file again from XM, or mend its Total")
    return rows


def read_ideal_price(path: Path) -> Floats:
    """iMAR, in COP/MWh, with Δ in it. Later files also give the price without Δ, which is never the higher."""
    grid = Grid(path)
    prices = [values for name, values in _named_rows(grid).items() if fold(name) in ("costomarginal", "mpo")]
    if not prices:
        raise grid.error("No row is called Costo Marginal or MPO", "Get the file again from XM")
    return np.max(prices, axis=0)


def _named_rows(grid: Grid) -> dict[str, Floats]:
    rows: dict[str, Floats] = {}
    for line in _past_titles(grid):
        name = cell_text(line[1][0])
        if not name:
            raise grid.error("The name is blank", GET_AGAIN, line[0], 0)
        if name in rows:
            raise grid.error(f"{quote(name)} is given twice", "Keep one of its rows", line[0])
        rows[name] = grid.hourly(line, 1)
    return rows


def _past_titles(grid: Grid) -> list[Line]:
    has_numbers = (any(map(grid.is_number, cells[1:])) for _, cells in grid.lines)
    return grid.lines[next((index for index, found in enumerate(has_numbers) if found), 0) :]
