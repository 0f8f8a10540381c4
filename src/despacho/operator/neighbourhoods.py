"""Parts of a schedule that are worth deciding again while the rest is held.

A dive can go wrong in the morning and right in the evening. Searching each part alone keeps the good ones.
"""

from collections.abc import Iterator

import numpy as np

from despacho.domain import Flags
from despacho.operator.model.formulation import Formulation
from despacho.solver.highs import Vertex

WINDOWS = 5  # each overlaps half of the next


def neighbourhoods(formulation: Formulation, on: Flags, root: Vertex) -> Iterator[Flags]:
    """[unit, period] to free: windows of time, then the units on which the relaxation disagrees with `on`."""
    columns, periods = formulation.market.limits.columns, np.arange(on.shape[1])
    edges = np.linspace(columns.start, columns.stop, WINDOWS + 2)
    for begin, end in zip(edges, edges[2:], strict=False):
        yield np.broadcast_to((periods >= begin) & (periods < end), on.shape)
    yield np.broadcast_to((np.abs(formulation.on.values(root.x) - on) > 0.01).any(axis=1, keepdims=True), on.shape)
