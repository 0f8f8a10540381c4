"""Which network limits a set of injections reaches, without an outages × lines × periods array."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from despacho.domain import Floats
from despacho.grid.grid import Grid
from despacho.grid.topology import Topology

_BLOCK = 128  # monitored lines screened at a time


class Limit(NamedTuple):
    """A limit in one period. `element` is a line, or an interface; `outage` is the line lost, or -1."""

    t: int
    kind: Literal["line", "n-1", "interface"]
    element: int
    outage: int = -1


class Loading(NamedTuple):
    limit: Limit
    mw: float
    limit_mw: float

    @property
    def excess_mw(self) -> float:
        return (self.mw if self.limit.kind == "interface" else abs(self.mw)) - self.limit_mw


def screen(
    grid: Grid, injections_mw: Floats, columns: range, *, secure: bool, share: float = 1.0, margin_mw: float = 0.0
) -> list[Loading]:
    """The limits loaded above `share` × limit + `margin_mw`. Under N-1, each line's worst outage in each period."""
    flows = grid.flows(injections_mw, columns)
    window = slice(columns.start, columns.stop)
    found = []
    over = np.abs(flows[:, window]) > (share * grid.limit_mw + margin_mw)[:, None]
    for line, at in np.argwhere(over).tolist():
        found.append(Loading(Limit(columns[at], "line", line), flows[line, columns[at]], grid.limit_mw[line]))
    transfers = grid.interface_signs @ flows
    for index, interface in enumerate(grid.network.interfaces):
        for t in columns:
            if transfers[index, t] > share * interface.limit_mw[t] + margin_mw:
                found.append(Loading(Limit(t, "interface", index), transfers[index, t], interface.limit_mw[t]))
    if secure:
        for topology, group in grid.by_topology(columns).items():
            for line, lost, at, mw in _worst_outages(topology, flows[:, group], share * grid.emergency_mw + margin_mw):
                found.append(Loading(Limit(group[at], "n-1", line, lost), mw, grid.emergency_mw[line]))
    return found


def _worst_outages(topology: Topology, flows: Floats, threshold_mw: Floats) -> Iterator[tuple[int, int, int, float]]:
    lost = topology.contingencies
    if not len(lost):
        return
    factors, peak = topology.outage_factors, np.abs(flows).max(axis=1)
    for first in range(0, len(flows), _BLOCK):
        block = slice(first, first + _BLOCK)
        # Peak flows bound every period at once, which leaves few pairs to look at period by period.
        suspect = np.abs(factors[block]) * peak[lost] > (threshold_mw - peak)[block, None]
        for row in np.flatnonzero(suspect.any(axis=1)).tolist():
            line, outages = first + row, np.flatnonzero(suspect[row])
            after = flows[line] + factors[line, outages, None] * flows[lost[outages]]
            # Rounded, so that noise does not choose between twin circuits.
            worst = np.abs(after).round(7).argmax(axis=0)
            mw = after[worst, np.arange(flows.shape[1])]
            for at in np.flatnonzero(np.abs(mw) > threshold_mw[line]).tolist():
                yield line, int(lost[outages[worst[at]]]), at, float(mw[at])


def bus_factors(grid: Grid, limits: Sequence[Limit]) -> Floats:
    """[limit, bus]: the MW that each limited flow takes of a MW injected at each bus."""
    factors = np.zeros((len(limits), len(grid.network.buses)))
    groups: dict[Topology, dict[tuple[str, int, int], list[int]]] = {}
    for index, limit in enumerate(limits):
        groups.setdefault(grid.topology(limit.t), {}).setdefault(limit[1:], []).append(index)
    for topology, group in groups.items():
        weights = csr_array(np.array([_line_weights(grid, topology, *key) for key in group]))
        for rows, shift in zip(group.values(), topology.shift_factors(weights), strict=True):
            factors[rows] = shift
    return factors


def _line_weights(grid: Grid, topology: Topology, kind: str, element: int, outage: int) -> Floats:
    if kind == "interface":
        return grid.interface_signs[[element]].toarray()[0]
    weights = np.zeros(len(grid.network.lines))
    weights[element] = 1
    if kind == "n-1":
        weights[outage] += topology.outage_factors[element, np.searchsorted(topology.contingencies, outage)]
    return weights
