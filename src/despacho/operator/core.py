"""The relaxation of a large fleet, solved over the few commitments that are in doubt.

The rest are held as estimated. The duals of this core price every unit by itself, which gives a bound for the whole
problem and shows which held commitments to release.
"""

from collections.abc import Iterator

import numpy as np

from despacho.domain import PRODUCTS, Flags, Floats, Indices
from despacho.operator.choices import WHOLE, undecided
from despacho.operator.estimate import estimate
from despacho.operator.model.formulation import Formulation
from despacho.operator.neighbourhoods import freeing, widened
from despacho.operator.self_commitment import SelfCommitment
from despacho.solver.highs import Vertex
from despacho.solver.lagrangian import Lagrangian
from despacho.solver.problem import Problem, Relaxation

_UPWARD = [PRODUCTS.index("secondary_up"), PRODUCTS.index("tertiary")]
_WIDENINGS = 4  # by the quick estimate, before each exact pricing
_FEW = 0.002  # of all choices: too few released to solve the core again before pricing exactly


def cores(formulation: Formulation, problem: Problem, deadline: float) -> Iterator[tuple[Relaxation, Vertex, float]]:
    """Ever wider cores, each with its optimum and a bound, up to one whose optimum is the whole relaxation's."""
    market, first = formulation.market, formulation.market.limits.columns.start
    requirements = formulation.requirement_rows[_UPWARD]
    with_reserves = np.isfinite(problem.program.rows.upper[requirements[requirements >= 0]]).any()
    units, lagrangian = SelfCommitment(market), Lagrangian(problem)
    guess = estimate(market, units, with_reserves=bool(with_reserves))
    free = widened(undecided(guess) | (formulation.changes(guess) != 0))

    def released(on: np.ndarray) -> Flags:
        return (np.abs(on - guess) > WHOLE) & ~free & (formulation.on.columns >= 0)

    def prices(vertex: Vertex, rows: Indices) -> Floats:
        return np.where(rows >= 0, vertex.row_duals[rows], 0.0)[..., first:] / market.scenario.settings.period_hours

    while True:
        for widening in range(_WIDENINGS):
            core = Relaxation(problem, freeing(formulation, problem.program, free, guess))
            if not (solved := core.solve(deadline)):
                return
            vertex = solved
            # At the cost of a shortfall every unit would want to run: let in the cheaper ones first.
            energy, reserve = prices(vertex, formulation.balance_rows), prices(vertex, requirements).max(axis=0)
            most = 4 ** (widening + 1) * np.median(np.abs(energy))
            on, _, _ = units.at(np.clip(energy, -most, most), np.minimum(reserve, most))
            wanted = released(np.pad(on.T, ((0, 0), (first, 0))))
            if wanted.sum() < _FEW * wanted.size and np.abs(energy).max() <= most:
                break
            free |= widened(wanted)
        bound, x = lagrangian.at(vertex.row_duals, deadline)
        yield core, vertex, bound
        wanted = released(formulation.on.values(x))
        if not wanted.any():
            return
        free |= widened(wanted)
