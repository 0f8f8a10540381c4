"""A program with rows that are too many to write down, and are added when a solution breaks them."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from despacho.domain import Flags, Floats
from despacho.solver.highs import Found, Highs, Vertex, Watcher
from despacho.solver.program import Program, Rows
from despacho.solver.reduction import Part, reduce

Separator = Callable[[Floats], Rows | None]
"""Given a point, rows not given before, among them some that it breaks; None if it breaks none."""


@dataclass(eq=False)
class Problem:
    """`program` grows as rows are found. The duals of `priced` rows, and of all added rows, can be read."""

    program: Program
    scale: float
    priced: Flags
    separator: Separator | None = None

    def separate(self, x: Floats) -> bool:
        """Add the rows that `x` breaks. False if there are none."""
        rows = self.separator(x) if self.separator else None
        if rows is not None:
            self.add(rows)
        return rows is not None

    def add(self, rows: Rows) -> None:
        self.program = replace(self.program, rows=self.program.rows + rows)

    def private(self) -> "Problem":
        """A copy that can take rows and columns of its own. The rows that its separator finds reach both."""
        known = len(self.program.rows)

        def separator(x: Floats) -> Rows | None:
            nonlocal known
            self.separate(x)
            if known == len(self.program.rows):
                return None
            fresh, known = self.program.rows[known:], len(self.program.rows)
            return fresh

        return replace(self, separator=separator)

    def part(self, variant: Program) -> Part | None:
        """Reduce a variant of the program, with the rows that were added since the variant was made."""
        if len(variant.rows) < len(self.program.rows):
            variant = replace(variant, rows=variant.rows + self.program.rows[len(variant.rows) :])
        return reduce(variant, np.pad(self.priced, (0, len(variant.rows) - len(self.priced)), constant_values=True))

    def search(
        self,
        variant: Program,
        gap: float,
        deadline: float,
        start: Floats | None = None,
        watcher: Watcher | None = None,
        **options: float | str,
    ) -> Found:
        """Branch and bound over the rows known so far: the bound is valid, but the point may break other rows."""
        part = self.part(variant)
        if part is None:
            return Found(None, math.inf)
        if start is not None and np.abs(part.expand(start[part.columns]) - start).max(initial=0) > 1e-6:
            start = None
        highs = Highs(part.program, self.scale, relaxed=False, **options)
        found = highs.search(gap, deadline, None if start is None else start[part.columns], watcher)
        return Found(None if found.x is None else part.expand(found.x), found.bound)


class Relaxation:
    """A variant of a problem as a linear program, kept in HiGHS so that it is solved again from its basis."""

    def __init__(self, problem: Problem, variant: Program, scale: float | None = None, **options: float | str) -> None:
        self.problem, self.variant = problem, variant
        self.part = problem.part(variant)
        self._known = len(problem.program.rows)
        self._imposed: set[int] = set()
        if self.part:
            self._rows = self.part.rows
            self._highs = Highs(self.part.program, scale or problem.scale, relaxed=True, **options)

    def solve(self, deadline: float = math.inf, cutoff: float = math.inf) -> Vertex | None:
        """An optimum that breaks no row, found or not yet; None if infeasible. Raises TimeoutError."""
        while True:
            vertex = self.solve_known(deadline, cutoff)
            if vertex is None or not self.problem.separate(vertex.x):
                return vertex

    def solve_known(self, deadline: float = math.inf, cutoff: float = math.inf) -> Vertex | None:
        """An optimum over the rows known so far, in the problem's own columns and rows."""
        if self.part is None:
            return None
        rows = self.problem.program.rows
        if len(rows) > self._known:
            self._highs.add_rows(self.part.project(rows[self._known :]))
            self._rows = np.concatenate([self._rows, np.arange(self._known, len(rows))])
            self._known = len(rows)
        vertex = self._highs.solve_linear(deadline, cutoff)
        if vertex is None:
            return None
        duals, reduced_costs = np.zeros(len(rows)), np.zeros(len(self.part.held))
        duals[self._rows], reduced_costs[self.part.columns] = vertex.row_duals, vertex.reduced_costs
        return Vertex(self.part.expand(vertex.x), vertex.objective, duals, reduced_costs)

    def impose(self, bounds: Mapping[int, tuple[float, float]]) -> None:
        """Narrow the bounds of columns that the variant left free, in place of any imposed before."""
        assert self.part
        if bounds and not self._imposed:
            # Perturbing the costs pays on a cold start, but doubles the iterations of a short re-solve.
            self._highs.configure(dual_simplex_cost_perturbation_multiplier=0.0)
        columns = sorted({*bounds, *self._imposed})
        lower, upper = np.reshape([bounds.get(column, (-math.inf, math.inf)) for column in columns], (-1, 2)).T
        at, own = np.searchsorted(self.part.columns, columns), self.part.program
        self._highs.set_bounds(at, np.maximum(lower, own.lower[at]), np.minimum(upper, own.upper[at]))
        self._imposed = set(bounds)

    def last_unit_cost(self, row: int, step: float) -> float:
        """The dual of a priced row with its bounds `step` lower: unique where the dual itself is not."""
        assert self.part
        at = int(np.searchsorted(self.part.rows, row))
        if at == len(self.part.rows) or self.part.rows[at] != row:
            return 0.0
        lower, upper = self.part.program.rows.lower[at], self.part.program.rows.upper[at]
        self._highs.set_row_bounds(at, lower - step, upper - step)
        vertex = self.solve()
        self._highs.set_row_bounds(at, lower, upper)
        assert vertex, "asking for less cannot be infeasible"
        return float(vertex.row_duals[row])
