"""The network with one set of lines in service: islands, flows, and shift and outage factors."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array, diags_array

from despacho.domain import Fault, Flags, Floats, Indices, InputError, Network

_BLOCK = 256  # outages solved for at a time, to bound memory


class Topology:
    """Lines and buses keep the network's order; a line out of service carries nothing."""

    def __init__(self, network: Network, in_service: Flags) -> None:
        self.network, self.in_service = network, in_service
        index = network.bus_index
        self.ends = np.array([(index[x.from_bus], index[x.to_bus]) for x in network.lines], dtype=int).reshape(-1, 2)
        lines, buses = len(self.ends), len(network.buses)
        signs = np.tile([1.0, -1.0], lines)
        self._incidence = csr_array((signs, (np.repeat(np.arange(lines), 2), self.ends.ravel())), shape=(lines, buses))
        susceptance = np.array([1 / line.reactance for line in network.lines]) * in_service
        self._flow_per_angle = csr_array(diags_array(susceptance, shape=(lines, lines)) @ self._incidence)

    @cached_property
    def _graph(self) -> Any:
        import networkx as nx

        graph = nx.MultiGraph()
        graph.add_nodes_from(range(len(self.network.buses)))
        graph.add_edges_from((*self.ends[line].tolist(), int(line)) for line in np.flatnonzero(self.in_service))
        return graph

    @cached_property
    def islands(self) -> tuple[Indices, ...]:
        """The buses of each island."""
        if not self.in_service.any():
            return tuple(np.array([bus]) for bus in range(len(self.network.buses)))
        import networkx as nx

        return tuple(np.array(buses) for buses in sorted(map(sorted, nx.connected_components(self._graph))))

    @cached_property
    def bridges(self) -> dict[int, Indices]:
        """Each line whose loss splits its island, with the buses on the smaller side."""
        if not self.in_service.any():
            return {}
        import networkx as nx

        graph = self._graph
        cut = {frozenset(ends) for ends in nx.bridges(graph)}
        sides = {}
        for island in self.islands:
            # A bridge is an edge of every spanning tree, and cuts off the subtree below it.
            below = {bus: [bus] for bus in island.tolist()}
            for parent, child in reversed(list(nx.bfs_edges(graph, int(island[0])))):
                side = below.pop(child)
                if frozenset((parent, child)) in cut:
                    smaller = np.sort(side) if 2 * len(side) <= len(island) else np.setdiff1d(island, side)
                    sides[next(iter(graph[parent][child]))] = smaller
                below[parent] += side
        return dict(sorted(sides.items()))

    @cached_property
    def contingencies(self) -> Indices:
        """The lines whose loss is enforced."""
        wanted = np.array([line.contingency for line in self.network.lines], dtype=bool) & self.in_service
        wanted[list(self.bridges)] = False
        return np.flatnonzero(wanted)

    def flows(self, injections_mw: Floats) -> Floats:
        """Flows [line, ...] from net injections [bus, ...] that balance in each island."""
        return self._flow_per_angle @ self._angles(injections_mw)

    def shift_factors(self, weights: csr_array) -> Floats:
        """For weighted sums of flows [sum, line], the MW that each takes of a MW injected at each bus [sum, bus]."""
        return self._angles((weights @ self._flow_per_angle).T.toarray()).T

    @cached_property
    def outage_factors(self) -> Floats:
        """[line, contingency]: the share of a lost line's flow that moves to each line; -1 on itself."""
        factors = np.empty((len(self.ends), len(self.contingencies)))
        for first in range(0, len(self.contingencies), _BLOCK):
            lost = self.contingencies[first : first + _BLOCK]
            own = (lost, np.arange(len(lost)))
            moved = self.flows(self._incidence[lost].T.toarray())
            remainder = 1 - moved[own]
            if np.abs(remainder).min() < 1e-10:
                name = self.network.lines[lost[np.abs(remainder).argmin()]].name
                raise _cancelling(f"Without line {name!r}, the reactances around a loop add up to zero")
            moved /= remainder
            moved[own] = -1
            factors[:, first : first + _BLOCK] = moved
        return factors

    @cached_property
    def _factorised(self) -> tuple[Indices, Any]:
        from scipy.sparse.linalg import splu

        kept = np.setdiff1d(np.arange(len(self.network.buses)), [island[0] for island in self.islands])
        try:
            return kept, splu((self._incidence.T @ self._flow_per_angle)[kept][:, kept].tocsc())
        except RuntimeError as error:
            raise _cancelling("The reactances around a loop add up to zero") from error

    def _angles(self, injections_mw: Floats) -> Floats:
        angles = np.zeros(injections_mw.shape)
        if len(self.islands) < len(self.network.buses):
            kept, factorisation = self._factorised
            angles[kept] = factorisation.solve(injections_mw[kept])
        return angles


def _cancelling(problem: str) -> InputError:
    remedy = "Check the negative reactances"
    return InputError(Fault("lines.csv", f"{problem}, so flows are undefined", remedy, column="reactance"))
