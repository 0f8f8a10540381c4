"""A short best-first branching on the relaxation, which raises the bound.

The gap of a unit commitment usually rests on a few large units or counts of them. Branching on those from a warm basis
closes it before HiGHS would have finished cutting at its root.
"""

import heapq
import math
from dataclasses import dataclass, field
from itertools import count

import numpy as np

from despacho.operator.choices import Choices, Decisions, decided, undecided
from despacho.solver.highs import Vertex

_EARLY_NODES = 8
_TRIALS = (5, 1)  # untried choices evaluated at each node: early on, and later


@dataclass(order=True, frozen=True)
class Node:
    bound: float
    serial: int
    decisions: Decisions = field(compare=False)
    vertex: Vertex = field(compare=False)


class Tree:
    """Every schedule cheaper than the cutoffs given lies under one of the `open` nodes or the whole leaves."""

    def __init__(self, choices: Choices, root: Vertex) -> None:
        self._choices, self._serial = choices, count()
        self.open = [self._node({}, root)]
        self.branched = 0
        self._closed = math.inf
        self._gains: dict[int, tuple[float, float]] = {}  # by column: the rise in cost per unit moved down, and up

    @property
    def bound(self) -> float:
        return min(self._closed, self.open[0].bound if self.open else math.inf)

    def branch(self, cutoff: float) -> Vertex | None:
        """Split the node with the lowest bound; or, if it is whole, close it and return it."""
        node = self.open[0]
        values = self._choices.values(node.vertex)
        candidates = undecided(values)
        if not candidates.any():
            self._closed = min(self._closed, heapq.heappop(self.open).bound)
            return node.vertex
        columns, fractions = self._choices.columns[candidates], values[candidates] % 1
        weights = self._choices.weight_mw[candidates] * fractions * (1 - fractions)

        # Equal weights are mostly one run of one unit: trying one of its periods is enough.
        _, distinct = np.unique(-weights.round(4), return_index=True)
        untried = [column for column in columns[distinct].tolist() if column not in self._gains]
        children = {c: self._children(node, c, cutoff) for c in untried[: _TRIALS[self.branched >= _EARLY_NODES]]}

        def promise(column: int) -> float:
            (down, up), fraction, least = self._gains[column], node.vertex.x[column] % 1, 1e-7 * abs(node.bound)
            return max(down * fraction, least) * max(up * (1 - fraction), least)

        best = max((column for column in columns.tolist() if column in self._gains), key=promise)
        kept = children[best] if best in children else self._children(node, best, cutoff)
        # Only now, so that a failure or a timeout above leaves the bound valid.
        heapq.heappop(self.open)
        for child in kept:
            heapq.heappush(self.open, child)
        if len(kept) < 2:
            self._closed = min(self._closed, cutoff)
        self.branched += 1
        return None

    def _children(self, node: Node, column: int, cutoff: float) -> list[Node]:
        children, gains, value = [], [], node.vertex.x[column]
        for up, moved in ((False, value % 1), (True, 1 - value % 1)):
            decisions = decided(node.decisions, np.array([column]), np.array([value]), up=up)
            vertex = self._choices.solve(decisions, cutoff)
            gains.append(((vertex.objective if vertex else cutoff) - node.bound) / moved)
            if vertex:
                children.append(self._node(decisions, vertex))
        self._gains[column] = (gains[0], gains[1])
        return children

    def _node(self, decisions: Decisions, vertex: Vertex) -> Node:
        without_duals = Vertex(vertex.x, vertex.objective, np.zeros(0), np.zeros(0))
        return Node(vertex.objective, next(self._serial), decisions, without_duals)
