"""Network topology, shift and outage factors, and screening."""

from despacho.grid.grid import Grid
from despacho.grid.screening import Limit, Loading, bus_factors, screen
from despacho.grid.topology import Topology

__all__ = ["Grid", "Limit", "Loading", "Topology", "bus_factors", "screen"]
