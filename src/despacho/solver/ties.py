"""Choosing among the optima of a linear program, one preference after another, at no cost."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from despacho.domain import Floats, Indices
from despacho.solver.highs import SolverError, Vertex
from despacho.solver.problem import Problem, Relaxation
from despacho.solver.program import Program, Rows, distance_rows

_ZERO = 2e-7  # a scaled dual below this is HiGHS's tolerance, not a cost


class Optima:
    """The optimal face of a solved relaxation, and a point `x` on it. Each preference narrows the face."""

    x: Floats
    _face: Program

    def __init__(self, problem: Problem, variant: Program, vertex: Vertex) -> None:
        self._problem = problem.private()
        self._narrow(variant, vertex, _ZERO / problem.scale)

    def hold(self, columns: Indices, values: Floats) -> None:
        self._face = self._face.fixing(columns, values)

    def prefer_low(self, weights: Floats) -> None:
        """Keep the points with the least weights @ x."""
        weights = np.pad(weights, (0, len(self._face.cost) - len(weights)))
        if not weights[self._face.lower < self._face.upper].any():
            return
        variant = replace(self._face, cost=weights, offset=0.0)
        # Rounding can empty the face; the point in hand is then as good as any.
        with suppress(SolverError):
            if vertex := Relaxation(self._problem, variant, scale=1.0).solve():
                self._narrow(variant, vertex, _ZERO)

    def prefer_near(self, columns: Indices, targets: Floats) -> None:
        """Keep the points with the least sum of |x − target| over `columns`."""
        free = self._face.lower[columns] < self._face.upper[columns]
        columns, targets = columns[free], targets[free]
        count, width = len(columns), len(self._face.cost)
        if not count:
            return
        pick = csr_array((np.ones(count), (np.arange(count), columns)), shape=(count, width))
        self._problem.program = self._problem.program.with_columns(count)
        self._problem.add(distance_rows(pick, targets))
        self._face = self._face.with_columns(count)
        self.prefer_low(np.pad(np.ones(count), (width, 0)))

    def _narrow(self, variant: Program, vertex: Vertex, zero: float) -> None:
        """By complementary slackness, a column or row with a dual stays at its bound in every optimum."""
        self.x = vertex.x
        rows = variant.rows + self._problem.program.rows[len(variant.rows) :]
        duals = np.pad(vertex.row_duals, (0, len(rows) - len(vertex.row_duals)))
        at_lower, at_upper = (duals > zero) & np.isfinite(rows.lower), (duals < -zero) & np.isfinite(rows.upper)
        rows = Rows(rows.matrix, np.where(at_upper, rows.upper, rows.lower), np.where(at_lower, rows.lower, rows.upper))
        costly = np.flatnonzero(np.abs(vertex.reduced_costs) > zero)
        self._face = replace(variant, rows=rows).fixing(costly, vertex.x[costly])
