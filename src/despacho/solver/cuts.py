"""Mixed-integer rounding cuts from knapsack rows.

Marchand and Wolsey, "Aggregation and Mixed Integer Rounding to Solve MIPs" (2001).
"""

import numpy as np
from scipy.sparse import csr_array

from despacho.domain import Flags, Floats
from despacho.solver.program import Rows

_LEAST_DEPTH = 1e-3  # of a cut, as a distance


def rounding_cuts(knapsacks: Rows, binary: Flags, x: Floats) -> Rows | None:
    """The deepest cut that `x` breaks from each row `matrix @ x ≥ lower`, whose columns must not be negative."""
    matrix, cuts, lower = knapsacks.matrix, [], []
    for row, need in enumerate(knapsacks.lower.tolist()):
        span = slice(matrix.indptr[row], matrix.indptr[row + 1])
        columns, factors = matrix.indices[span], matrix.data[span]
        whole = binary[columns]
        slack = np.maximum(factors[~whole], 0)  # dropping a negative term only weakens the row
        if cut := _deepest(factors[whole], x[columns[whole]], need, float((slack * x[columns[~whole]]).sum())):
            cuts.append((np.concatenate([columns[whole], columns[~whole]]), np.concatenate([cut[0], slack])))
            lower.append(cut[1])
    if not cuts:
        return None
    indices, data = (np.concatenate(parts) for parts in zip(*cuts, strict=True))
    starts = np.cumsum([0, *(len(columns) for columns, _ in cuts)])
    found = csr_array((data, indices, starts), shape=(len(cuts), matrix.shape[1]))
    found.eliminate_zeros()
    return Rows(found, np.array(lower), np.full(len(cuts), np.inf))


def _deepest(sizes: Floats, x: Floats, need: float, slack: float) -> tuple[Floats, float] | None:
    best, best_depth = None, _LEAST_DEPTH
    fractional = np.unique(np.abs(sizes[(x > 1e-6) & (x < 1 - 1e-6)]))
    for flipped in (x > 0.5, x > 1 - 1e-6, x > 1e-6, np.zeros(len(x), dtype=bool)):
        signed, rest = np.where(flipped, -sizes, sizes), need - sizes[flipped].sum()
        for unit in np.concatenate([fractional, fractional / 2]).tolist():
            remainder = rest % unit
            if not 0.01 * unit < remainder < 0.99 * unit:
                continue
            whole, part = np.divmod(signed, unit)
            factors = np.where(flipped, -1, 1) * (whole * remainder + np.minimum(part, remainder))
            lower = (rest // unit + 1) * remainder + factors[flipped].sum()
            depth = (lower - (factors * x).sum() - slack) / max(float(np.linalg.norm(factors)), 1e-9)
            if depth > best_depth:
                best, best_depth = (factors, float(lower)), depth
    return best
