"""A bound from prices: with the shared rows priced and not enforced, the program falls apart into small ones."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from scipy.sparse import block_array
from scipy.sparse.csgraph import connected_components

from despacho.domain import Floats, Indices
from despacho.solver.highs import Highs
from despacho.solver.problem import Problem
from despacho.solver.program import Program, Rows

_BATCH = 4000  # columns solved together


class Lagrangian:
    """The bound is valid whatever the duals, and equals the relaxation's at its optimal ones."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        rows = problem.program.rows
        own = np.flatnonzero(
            ~problem.priced & (np.isfinite(rows.lower) | np.isfinite(rows.upper))[: len(problem.priced)]
        )
        matrix, width = rows.matrix[own], len(problem.program.cost)
        _, labels = connected_components(block_array([[None, matrix.T], [matrix, None]]), directed=False)
        batch = (np.bincount(labels[:width], minlength=labels.max() + 1).cumsum() // _BATCH)[labels]
        self._batches = [
            (np.flatnonzero(batch[:width] == number), own[batch[width:] == number])
            for number in np.unique(batch[:width])
        ]

    def at(self, duals: Floats, deadline: float) -> tuple[float, Floats]:
        """The bound, and the point that attains it. Raises TimeoutError."""
        program, rows = self._problem.program, self._problem.program.rows
        shared = np.pad(self._problem.priced, (0, len(rows) - len(self._problem.priced)), constant_values=True)
        duals = np.pad(duals, (0, len(rows) - len(duals)))
        side = np.where(duals > 0, rows.lower, rows.upper)
        duals = np.where(shared & np.isfinite(side), duals, 0.0)
        cost = program.cost - duals @ rows.matrix

        def solve(batch: tuple[Indices, Indices]) -> Floats | None:
            columns, own = batch
            part = Rows(rows.matrix[own][:, columns], rows.lower[own], rows.upper[own])
            lower, upper, integer = program.lower[columns], program.upper[columns], program.integer[columns]
            alone = Program(cost[columns], 0.0, part, lower, upper, integer)
            vertex = Highs(alone, self._problem.scale, relaxed=True, presolve="off").solve_linear(deadline)
            return vertex.x if vertex else None

        x, pool = np.zeros(len(cost)), ThreadPoolExecutor(2)
        try:
            for (columns, _), values in zip(self._batches, pool.map(solve, self._batches), strict=True):
                if values is None:
                    return -math.inf, x
                x[columns] = values
        finally:
            pool.shutdown(cancel_futures=True)
        return float((cost * x).sum() + (duals[duals != 0] * side[duals != 0]).sum() + program.offset), x
