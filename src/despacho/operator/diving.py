"""From a fractional commitment to a whole one."""

from contextlib import suppress

import numpy as np

from despacho.domain import Flags, Floats, Indices
from despacho.operator.choices import WHOLE, Choices, Decisions, decided, undecided
from despacho.operator.model.formulation import Formulation
from despacho.solver.highs import SolverError, Vertex


def rounded_up(formulation: Formulation, x: Floats) -> Flags:
    """On wherever the relaxation is on at all, and through any rest that would then be too short."""
    limits, on = formulation.market.limits, formulation.on.values(x) > WHOLE
    changes = formulation.changes(on)
    for row, stop in np.argwhere(changes < 0).tolist():
        restarts = np.flatnonzero(on[row, stop : stop + limits.down_periods[row]])
        if len(restarts) and formulation.has_memory[row]:
            on[row, stop : stop + restarts[0]] = True
    return formulation.completed(on)


def dive(choices: Choices, vertex: Vertex, decisions: Decisions, target: float, cutoff: float) -> Vertex | None:
    """Decide one run of periods at a time, the weightiest first, and let the relaxation answer with the rest.

    Each run is tried up and, unless that takes little of the room left below the `target` cost, down as well.
    None if the dive ends above `cutoff`; the point reached is whole unless time ran out.
    """
    with suppress(TimeoutError, SolverError):
        while runs := _undecided_runs(choices, vertex):
            up, down = (decided(decisions, runs[0], vertex.x[runs[0]], up=way) for way in (True, False))
            chosen, decisions = choices.solve(up, cutoff), up
            little = max((target - vertex.objective) / (len(runs) + 2), 2e-5 * abs(vertex.objective))
            if chosen is None or chosen.objective > vertex.objective + little:
                to_beat = chosen.objective if chosen else cutoff
                if (other := choices.solve(down, to_beat)) and other.objective < to_beat:
                    chosen, decisions = other, down
            if chosen is None:
                return None
            vertex = chosen
    return vertex


def _undecided_runs(choices: Choices, vertex: Vertex) -> list[Indices]:
    """For each stretch of undecided periods, the columns that are nearest to going up; most MW first."""
    values = choices.values(vertex)
    edges = np.argwhere(np.diff(undecided(values), axis=1, prepend=False, append=False)).tolist()
    runs = []
    for (row, begin), (_, end) in zip(edges[::2], edges[1::2], strict=True):
        fractions = values[row, begin:end] % 1
        periods = begin + np.flatnonzero(fractions > fractions.max() - WHOLE)
        runs.append((-fractions.max() * choices.weight_mw[row, periods[0]], row, begin, choices.columns[row, periods]))
    return [columns for *_, columns in sorted(runs)]
