"""From a fractional commitment to a whole one."""

import math

import numpy as np

from despacho.domain import Flags, Floats, Indices
from despacho.operator.model.formulation import Formulation
from despacho.solver.highs import Vertex
from despacho.solver.problem import Relaxation

WHOLE = 1e-6  # a binary this close to 0 or 1 is decided


def undecided(on: Floats) -> Flags:
    return (on > WHOLE) & (on < 1 - WHOLE)


def rounded_up(formulation: Formulation, x: Floats) -> Flags:
    """On wherever the relaxation is on at all, and through any rest that would then be too short."""
    limits, on = formulation.market.limits, formulation.on.values(x) > WHOLE
    changes = formulation.changes(on)
    for row, stop in np.argwhere(changes < 0).tolist():
        restarts = np.flatnonzero(on[row, stop : stop + limits.down_periods[row]])
        if len(restarts) and formulation.has_memory[row]:
            on[row, stop : stop + restarts[0]] = True
    return np.where(formulation.on.columns >= 0, on, formulation.on.known > 0)


def dive(formulation: Formulation, relaxation: Relaxation, vertex: Vertex, target: float, deadline: float) -> Vertex:
    """Decide one run of one unit at a time, the weightiest first, and let the relaxation answer with the others.

    Each run is tried on and, unless that takes little of the room left below the `target` cost, off as well.
    Returns the last point reached, which is whole unless time ran out or the dive met a dead end.
    """

    def solve_with(columns: Indices, value: float, cutoff: float = math.inf) -> Vertex | None:
        relaxation.fix(columns, value)
        return relaxation.solve(deadline, cutoff)

    try:
        while runs := _undecided_runs(formulation, vertex.x):
            columns = runs[0]
            chosen = solve_with(columns, 1.0)
            little = max((target - vertex.objective) / (len(runs) + 2), 1e-5 * abs(vertex.objective))
            if chosen is None or chosen.objective > vertex.objective + little:
                off = solve_with(columns, 0.0, chosen.objective if chosen else math.inf)
                if off and (chosen is None or off.objective < chosen.objective):
                    chosen = off
                else:
                    relaxation.fix(columns, 1.0)
            if chosen is None:
                break
            vertex = chosen
    except TimeoutError:
        pass
    return vertex


def _undecided_runs(formulation: Formulation, x: Floats) -> list[Indices]:
    """For each stretch of undecided periods, the columns in which the unit is most nearly on; most MW first."""
    on, capacity_mw = formulation.on.values(x), formulation.market.limits.capacity_mw
    edges = np.argwhere(np.diff(undecided(on), axis=1, prepend=False, append=False)).tolist()
    runs = []
    for (row, begin), (_, end) in zip(edges[::2], edges[1::2], strict=True):
        level = on[row, begin:end].max()
        periods = begin + np.flatnonzero(on[row, begin:end] > level - WHOLE)
        runs.append((-level * capacity_mw[row, periods[0]], row, begin, formulation.on.columns[row, periods]))
    return [columns for *_, columns in sorted(runs)]
