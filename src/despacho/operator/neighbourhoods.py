"""Parts of a schedule that are worth deciding again while the rest is held.

A dive can go wrong in the morning and right in the evening. Searching each part alone keeps the good ones.
"""

from collections.abc import Iterator

import numpy as np

from despacho.domain import Flags
from despacho.operator.model.formulation import Formulation
from despacho.solver.highs import Vertex
from despacho.solver.program import Program

WINDOWS = 5  # each overlaps half of the next


def windows(formulation: Formulation) -> Iterator[Flags]:
    """[unit, period]: every unit, for a stretch of the day."""
    columns, shape = formulation.market.limits.columns, formulation.on.columns.shape
    periods, edges = np.arange(shape[1]), np.linspace(columns.start, columns.stop, WINDOWS + 2)
    for begin, end in zip(edges, edges[2:], strict=False):
        yield np.broadcast_to((periods >= begin) & (periods < end), shape)


def disputed(formulation: Formulation, on: Flags, root: Vertex) -> Flags:
    """[unit, period]: around the starts and stops of `on`, and wherever the relaxation disagrees with it."""
    return widened((np.abs(formulation.on.values(root.x) - on) > 1e-3) | (formulation.changes(on) != 0))


def widened(cells: Flags) -> Flags:
    wide = cells.copy()
    wide[:, 1:] |= cells[:, :-1]
    wide[:, :-1] |= cells[:, 1:]
    return wide


def freeing(formulation: Formulation, program: Program, free: Flags, on: np.ndarray) -> Program:
    """The program with the commitment held at `on` outside `free`."""
    held = formulation.on[~free]
    return program.fixing(held.variables, held.at_variables(on[~free]))
