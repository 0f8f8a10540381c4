"""The matrices of a MATPOWER case file (version 2), read as data: no code in it is run."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from despacho.domain import Fault, InputError
from despacho.files.text import read_text

COLUMNS = {
    "bus": ("bus_i", "type", "Pd", "Qd", "Gs", "Bs", "area", "Vm", "Va", "baseKV"),
    "gen": ("bus", "Pg", "Qg", "Qmax", "Qmin", "Vg", "mBase", "status", "Pmax", "Pmin"),
    "branch": ("fbus", "tbus", "r", "x", "b", "rateA", "rateB", "rateC", "ratio", "angle", "status"),
    "gencost": ("model", "startup", "shutdown", "n"),
}
MAY_BE_INFINITE = {"Qmax", "Qmin", "rateA", "rateB", "rateC"}
COMMENT = re.compile(r"^[ \t]*%\{[ \t]*$.*?^[ \t]*%\}[ \t]*$|[%#][^\n]*", re.MULTILINE | re.DOTALL)
FIELD = re.compile(r"\bmpc\.(\w+)[\w.]*[ \t]*=\s*")
EDIT = re.compile(r"(?:^|;)[ \t]*mpc\.(bus|gen|branch|gencost)[ \t]*\([^=\n]*=", re.MULTILINE)
CONTINUATION = re.compile(r"\.\.\.[^\n]*\n")


@dataclass(frozen=True)
class Entry:
    """A row of a matrix: its named columns, the numbers after them, and its line in the file."""

    line: int
    cells: dict[str, float]
    rest: tuple[float, ...]

    def __getitem__(self, column: str) -> float:
        return self.cells[column]


@dataclass(frozen=True)
class Case:
    """`gencost` is empty in a case made for power flow alone. `others` names the fields that were not read."""

    bus: list[Entry]
    gen: list[Entry]
    branch: list[Entry]
    gencost: list[Entry]
    others: list[str]


def read_case(path: Path) -> Case:
    """The case in `path`, or an InputError with everything that is wrong in its layout."""
    text = read_text(path, path.name)
    text = COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), text)
    faults: list[Fault] = []
    if edit := EDIT.search(text):
        problem = f"mpc.{edit[1]} is changed by code, which is not run here"
        faults.append(Fault(path.name, problem, "Save the case with MATPOWER's savecase", _line(text, edit.end())))
    starts = {field[1]: field.end() for field in FIELD.finditer(text)}
    if missing := [f"mpc.{name}" for name in ("bus", "gen", "branch") if name not in starts]:
        remedy = "Give a whole MATPOWER case of version 2, as a .m file"
        faults.append(Fault(path.name, f"There is no {' and no '.join(missing)}", remedy))
    matrices = {
        name: list(_matrix(path.name, text, name, starts[name], faults)) if name in starts else [] for name in COLUMNS
    }
    if faults:
        raise InputError(faults)
    others = [f"mpc.{name}" for name in starts if name not in (*COLUMNS, "version", "baseMVA")]
    return Case(**matrices, others=others)


def _line(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1


def _matrix(file: str, text: str, name: str, start: int, faults: list[Fault]) -> Iterator[Entry]:
    body = re.compile(r"\[([^\[\]]*)\]").match(text, start)
    if not body:
        problem = f"mpc.{name} is not a matrix of numbers between [ and ]"
        faults.append(Fault(file, problem, "If the file was cut short, get it again", _line(text, start)))
        return
    columns, width = COLUMNS[name], 0
    for line, cells in _rows(body[1], _line(text, start)):
        # Cost rows differ in length by design; elsewhere a row unlike the first has lost or gained a cell.
        width = len(cells) if name == "gencost" or not width else width
        if len(cells) != width or width < len(columns):
            problem = f"This row of mpc.{name} has {len(cells)} values, not {max(width, len(columns))}"
            faults.append(Fault(file, problem, "Complete or correct the row", line))
            continue
        values = [_number(cell) for cell in cells]
        used = len(cells) if name == "gencost" else len(columns)
        for index, value in enumerate(values[:used]):
            column = columns[index] if index < len(columns) else str(index + 1)
            if math.isnan(value) or (math.isinf(value) and column not in MAY_BE_INFINITE):
                faults.append(Fault(file, f"'{cells[index]}' is not a finite number", "Write one", line, column))
        yield Entry(line, dict(zip(columns, values, strict=False)), tuple(values[len(columns) :]))


def _rows(body: str, line: int) -> Iterator[tuple[int, list[str]]]:
    for text in CONTINUATION.sub("\r", body).split("\n"):
        for row in text.split(";"):
            if cells := row.replace(",", " ").split():
                yield line, cells
        line += 1 + text.count("\r")


def _number(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        return math.nan
