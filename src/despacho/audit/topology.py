"""The DC network with one set of lines in service, solved by bus angles."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, depth_first_order
from scipy.sparse.linalg import splu

from despacho.domain import Flags, Floats, Indices, Network


class Topology:
    """Raises RuntimeError where negative reactances cancel the others, so that flows have no single solution."""

    def __init__(self, network: Network, in_service: Flags) -> None:
        buses, lines = len(network.buses), np.arange(len(network.lines))
        self.in_service = in_service
        self.start = np.array([network.bus_index[line.from_bus] for line in network.lines], dtype=int)
        self.end = np.array([network.bus_index[line.to_bus] for line in network.lines], dtype=int)
        ends = self.start[in_service], self.end[in_service]
        self._graph = sparse.csr_matrix((np.ones(len(ends[0])), ends), shape=(buses, buses))
        self.island: Indices = connected_components(self._graph, directed=False)[1]
        self.references: Indices = np.unique(self.island, return_index=True)[1]

        self._free = np.setdiff1d(np.arange(buses), self.references)
        cells = np.tile(lines, 2), np.concatenate([self.start, self.end])
        incidence = sparse.csr_matrix((np.repeat([1.0, -1.0], len(lines)), cells), shape=(len(lines), buses))
        susceptance = in_service / np.array([line.reactance for line in network.lines], dtype=float)
        self._incidence = incidence[:, self._free]
        self._flow_per_angle = self._incidence.multiply(susceptance[:, None]).tocsr()
        if len(self._free):
            self._angles = splu((self._incidence.T @ self._flow_per_angle).tocsc()).solve

    def flows_mw(self, injection_mw: Floats) -> Floats:
        """[line, period] from [bus, period]."""
        if not len(self._free):
            return np.zeros((len(self.start), injection_mw.shape[1]))
        return self._flow_per_angle @ self._angles(injection_mw[self._free])

    def transfers(self, lines: Indices) -> Floats:
        """[line, transfer]: the flows that 1 MW makes when it is sent between the ends of each of `lines`."""
        if not len(self._free):
            return np.zeros((len(self.start), len(lines)))
        return self._flow_per_angle @ self._angles(self._incidence[lines].T.toarray())

    def bridges(self) -> Iterator[tuple[int, Indices, int]]:
        """Each line whose loss splits an island, the buses on one side of it, and the size of that island."""
        for reference in self.references[np.bincount(self.island) > 1]:
            order, parent = depth_first_order(self._graph, reference, directed=False)
            position = np.full(len(self.island), -1)
            position[order] = np.arange(len(order))
            lines = np.flatnonzero(self.in_service & (position[self.start] >= 0))
            upper, lower = np.sort([position[self.start[lines]], position[self.end[lines]]], axis=0)
            # In a depth-first tree every line joins a bus to an ancestor, so counting +1 at its lower end and −1 at
            # its upper end makes each subtree add up to the lines that leave it.
            leaving = (np.bincount(lower, minlength=len(order)) - np.bincount(upper, minlength=len(order))).tolist()
            size = [1] * len(order)
            above = [0, *position[parent[order[1:]]].tolist()]
            for bus in range(len(order) - 1, 0, -1):
                leaving[above[bus]] += leaving[bus]
                size[above[bus]] += size[bus]
            for line, top, bus in zip(lines.tolist(), upper.tolist(), lower.tolist(), strict=True):
                if top != bus and above[bus] == top and leaving[bus] == 1:
                    yield line, order[bus : bus + size[bus]], len(order)


def periods_by_topology(network: Network, columns: range) -> Iterator[tuple[Flags, Indices]]:
    """Each set of lines in service, with the positions in `columns` where it holds."""
    outages = [(index, line.out_periods) for index, line in enumerate(network.lines) if line.out_periods]
    groups: dict[tuple[int, ...], list[int]] = {}
    for position, t in enumerate(columns):
        groups.setdefault(tuple(index for index, periods in outages if t + 1 in periods), []).append(position)
    for out, positions in groups.items():
        in_service = np.ones(len(network.lines), dtype=bool)
        in_service[list(out)] = False
        yield in_service, np.array(positions)
