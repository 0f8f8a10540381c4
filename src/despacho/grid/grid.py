"""The network through the day."""

import numpy as np
from scipy.sparse import csr_array

from despacho.domain import ANY_AREA, Floats, Interface, Network
from despacho.grid.topology import Topology


class Grid:
    """Periods with the same lines in service share one topology. `t` is an array column: period − 1."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.limit_mw = np.array([line.limit_mw for line in network.lines])
        self.emergency_mw = np.array([line.emergency_mw for line in network.lines])
        crossings = [self._crossing(interface) for interface in network.interfaces]
        self.interface_signs = csr_array(np.reshape(crossings, (len(crossings), len(network.lines))))
        self._topologies: dict[bytes, Topology] = {}
        self._by_column: dict[int, Topology] = {}

    def topology(self, t: int) -> Topology:
        if t not in self._by_column:
            in_service = np.array([t + 1 not in line.out_periods for line in self.network.lines], dtype=bool)
            if in_service.tobytes() not in self._topologies:
                self._topologies[in_service.tobytes()] = Topology(self.network, in_service)
            self._by_column[t] = self._topologies[in_service.tobytes()]
        return self._by_column[t]

    def by_topology(self, columns: range) -> dict[Topology, list[int]]:
        groups: dict[Topology, list[int]] = {}
        for t in columns:
            groups.setdefault(self.topology(t), []).append(t)
        return groups

    def flows(self, injections_mw: Floats, columns: range | None = None) -> Floats:
        """Flows [line, period] from net injections [bus, period]; zero outside `columns`."""
        flows = np.zeros((len(self.network.lines), injections_mw.shape[1]))
        for topology, group in self.by_topology(columns or range(flows.shape[1])).items():
            flows[:, group] = topology.flows(injections_mw[:, group])
        return flows

    def _crossing(self, interface: Interface) -> list[int]:
        """1 for each line that crosses the interface in its direction, -1 against it."""
        area = {bus.name: bus.area for bus in self.network.buses}

        def crosses(source: str, sink: str) -> bool:
            return (
                source != sink and interface.from_area in (source, ANY_AREA) and interface.to_area in (sink, ANY_AREA)
            )

        ends = [(area[line.from_bus], area[line.to_bus]) for line in self.network.lines]
        return [crosses(start, end) - crosses(end, start) for start, end in ends]
