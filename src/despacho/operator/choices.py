"""The whole-number choices of a commitment, and the relaxation with some of them decided."""

import math
from functools import cached_property

import numpy as np

from despacho.domain import Flags, Floats, Indices
from despacho.operator.model.adequacy import adequacy_rows
from despacho.operator.model.formulation import Formulation
from despacho.solver import Rows
from despacho.solver.cuts import rounding_cuts
from despacho.solver.highs import Vertex
from despacho.solver.problem import Relaxation

WHOLE = 1e-6  # a choice this close to a whole number is decided

Decisions = dict[int, tuple[float, float]]
"""Lower and upper bounds by column."""


def undecided(values: Floats) -> Flags:
    return np.abs(values - values.round()) > WHOLE


class Choices:
    """`columns` is [choice, period]: the count of each group, then each unit's on or off; -1 where there is none."""

    def __init__(self, formulation: Formulation, relaxation: Relaxation, deadline: float) -> None:
        self.columns = np.vstack([formulation.counts.columns, formulation.on.columns])
        # A count goes before the units in it.
        group_mw = np.repeat(2 * formulation.group_mw[:, None], self.columns.shape[1], axis=1)
        self.weight_mw = np.vstack([group_mw, formulation.market.limits.capacity_mw])
        self._formulation, self._relaxation, self._deadline = formulation, relaxation, deadline

    def values(self, vertex: Vertex) -> Floats:
        return np.where(self.columns >= 0, vertex.x[self.columns], 0.0)

    def solve(self, decisions: Decisions, cutoff: float = math.inf) -> Vertex | None:
        """None if the decisions are infeasible or cost more than `cutoff`."""
        self._relaxation.impose(decisions)
        return self._relaxation.solve(self._deadline, cutoff)

    def cut(self, vertex: Vertex) -> bool:
        """Add rounding cuts, valid for every schedule, to the relaxation's problem. False if `vertex` breaks none."""
        cuts = rounding_cuts(self._adequacy, self._relaxation.variant.integer, vertex.x)
        if cuts is not None:
            self._relaxation.problem.add(cuts)
        return cuts is not None

    @cached_property
    def _adequacy(self) -> Rows:
        return adequacy_rows(self._formulation, self._relaxation.variant)


def decided(decisions: Decisions, columns: Indices, values: Floats, *, up: bool) -> Decisions:
    """`decisions`, with fractional `values` of `columns` sent up or down to a whole number."""
    more = dict(decisions)
    for column, value in zip(columns.tolist(), values.tolist(), strict=True):
        lower, upper = more.get(column, (-math.inf, math.inf))
        more[column] = (math.ceil(value), upper) if up else (lower, math.floor(value))
    return more
