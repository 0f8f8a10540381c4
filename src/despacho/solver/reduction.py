"""What is left of a program once its fixed columns are taken out.

HiGHS presolves too, but skips that when it has a basis: a smaller program makes every re-solve quick.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from despacho.domain import Flags, Floats, Indices
from despacho.solver.program import Program, Rows

TOLERANCE = 1e-6
_HUGE = 1e15  # stands for an infinite bound in sums
_PASSES = 4


@dataclass(frozen=True, eq=False)
class Part:
    """A `program` over some `columns` and `rows` of a larger one, whose other columns are held at `held`."""

    program: Program
    columns: Indices
    rows: Indices
    held: Floats

    def expand(self, x: Floats) -> Floats:
        whole = self.held.copy()
        whole[self.columns] = x
        return whole

    def project(self, rows: Rows) -> Rows:
        return _project(rows.widened(len(self.held)), self.columns, self.held)


def reduce(program: Program, protected: Flags) -> Part | None:
    """None if the program is plainly infeasible. `protected` rows stay rows, so that their duals can be read."""
    lower, upper = program.lower.copy(), program.upper.copy()
    columns = np.arange(len(lower))
    kept = np.flatnonzero(np.isfinite(program.rows.lower) | np.isfinite(program.rows.upper))
    rows, held = program.rows[kept], np.zeros(len(lower))
    for passes_left in reversed(range(_PASSES)):
        if (lower > upper + TOLERANCE).any():
            return None
        free = upper[columns] - lower[columns] > 1e-11
        held[columns[~free]] = lower[columns[~free]]
        rows, columns = _project(rows, np.flatnonzero(free), held[columns]), columns[free]
        low, high = lower[columns], upper[columns]
        least, most = _activity(rows.matrix, low, high)
        if ((least > rows.upper + TOLERANCE) | (most < rows.lower - TOLERANCE)).any():
            return None
        size = np.diff(rows.matrix.indptr)
        ordinary = ~protected[kept]
        needless = (size == 0) | (ordinary & (least >= rows.lower - 1e-11) & (most <= rows.upper + 1e-11))
        if passes_left:
            single = ordinary & ~needless & (size == 1)
            _force(rows.matrix[ordinary & ~needless & (least >= rows.upper - 1e-11)], low, high)
            _bound(rows[single], low, high, program.integer[columns])
            lower[columns], upper[columns] = low, high
            needless |= single
        rows, kept = rows[~needless], kept[~needless]
    part = Program(
        program.cost[columns], program.objective(held), rows, lower[columns], upper[columns], program.integer[columns]
    )
    return Part(part, columns, kept, held)


def _project(rows: Rows, columns: Indices, held: Floats) -> Rows:
    if len(columns) == len(held):
        return rows
    used = rows.matrix @ held
    return Rows(rows.matrix[:, columns], rows.lower - used, rows.upper - used)


def _activity(matrix: csr_array, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """The least and the most that each row can come to."""
    lower, upper = np.maximum(lower, -_HUGE), np.minimum(upper, _HUGE)
    plus, minus = (
        csr_array((clip(matrix.data, 0), matrix.indices, matrix.indptr), shape=matrix.shape)
        for clip in (np.maximum, np.minimum)
    )
    return plus @ lower + minus @ upper, plus @ upper + minus @ lower


def _force(matrix: csr_array, lower: Floats, upper: Floats) -> None:
    """Rows that hold only at their least fix every column in them."""
    down, up = matrix.indices[matrix.data > 0], matrix.indices[matrix.data < 0]
    upper[down], lower[up] = lower[down], upper[up]


def _bound(rows: Rows, lower: Floats, upper: Floats, integer: Flags) -> None:
    """A row with one column is a bound on it."""
    column, factor = rows.matrix.indices, rows.matrix.data
    np.maximum.at(lower, column, np.where(factor > 0, rows.lower, rows.upper) / factor)
    np.minimum.at(upper, column, np.where(factor > 0, rows.upper, rows.lower) / factor)
    lower[integer], upper[integer] = np.ceil(lower[integer] - TOLERANCE), np.floor(upper[integer] + TOLERANCE)
