"""The transmission network and the limits on its areas."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from despacho.domain.arrays import Floats

SYSTEM = "system"
"""The only bus of a scenario with no network, and of the price dispatch."""

ANY_AREA = "*"


@dataclass(frozen=True)
class Bus:
    name: str
    area: str = ""
    kv: float | None = None
    lat: float | None = None
    lon: float | None = None


@dataclass(frozen=True)
class Line:
    """One circuit. Flow is positive from `from_bus` to `to_bus`."""

    name: str
    from_bus: str
    to_bus: str
    reactance: float
    limit_mw: float = math.inf
    emergency_mw: float = math.inf
    contingency: bool = True
    out_periods: frozenset[int] = frozenset()  # counted from 1


@dataclass(frozen=True, eq=False)
class Interface:
    """A limit on the net flow from one area to another, by period; infinite where there is none."""

    from_area: str
    to_area: str
    limit_mw: Floats

    @property
    def name(self) -> str:
        return f"{self.from_area} > {self.to_area}"


@dataclass(frozen=True, eq=False)
class Network:
    """Buses, lines and interfaces, each sorted by name."""

    buses: tuple[Bus, ...] = (Bus(SYSTEM),)
    lines: tuple[Line, ...] = ()
    interfaces: tuple[Interface, ...] = ()
    area_minimum_mw: Mapping[str, Floats] = field(default_factory=dict)

    @cached_property
    def bus_index(self) -> dict[str, int]:
        return {bus.name: index for index, bus in enumerate(self.buses)}
