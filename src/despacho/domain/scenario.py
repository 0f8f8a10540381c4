"""The inputs of a market day."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from despacho.domain.arrays import Floats
from despacho.domain.errors import Origin
from despacho.domain.network import Network
from despacho.domain.settings import Settings
from despacho.domain.trade import Contract, Demand, Exchange, Obligation
from despacho.domain.units import Offer, Product, ReserveOffer, Unit

InstructionKind = Literal["secondary_up", "secondary_down", "tertiary", "authorized_up", "authorized_down"]


@dataclass(frozen=True, eq=False)
class Scenario:
    """What is known when one stage is cleared.

    Every tuple is sorted by name, so row order never reaches a result. Tables by unit are [unit, period].
    A session's scenario has the day-ahead's units, buses, lines and links, and its periods already past keep
    the values that they had.
    """

    settings: Settings
    units: tuple[Unit, ...]
    offers: tuple[tuple[Offer, ...], ...]  # [unit][period], never empty
    availability_mw: Floats  # max_mw where none is declared
    minimum_mw: Floats  # 0 where none is declared
    forced_mw: Floats  # NaN where the output is free
    demands: tuple[Demand, ...]
    network: Network = field(default_factory=Network)
    reserve_offers: tuple[ReserveOffer, ...] = ()
    reserve_requirement_mw: Mapping[Product, Floats] = field(default_factory=dict)
    exchanges: tuple[Exchange, ...] = ()
    contracts: tuple[Contract, ...] = ()
    obligations: tuple[Obligation, ...] = ()

    @property
    def periods(self) -> int:
        return self.settings.periods

    @cached_property
    def unit_index(self) -> dict[str, int]:
        return {unit.name: index for index, unit in enumerate(self.units)}

    @cached_property
    def retailers(self) -> tuple[str, ...]:
        return tuple(sorted({demand.retailer for demand in self.demands}))

    @cached_property
    def demand_mw(self) -> Floats:
        """System demand by period."""
        return sum((demand.mw for demand in self.demands), np.zeros(self.periods))


@dataclass(frozen=True)
class Instruction:
    """Energy that the operator asked of a unit in real time. `mwh` is never negative."""

    unit: str
    period: int
    kind: InstructionKind
    mwh: float
    origin: Origin = field(default=Origin("actuals/instructions.csv"), compare=False)


@dataclass(frozen=True, eq=False)
class Actuals:
    """What really happened. None means that the table was not given; a retailer with no meter keeps its forecast."""

    generation_mwh: Floats | None = None  # [unit, period]
    demand_mwh: Mapping[str, Floats] | None = None  # by retailer
    instructions: tuple[Instruction, ...] | None = None


@dataclass(frozen=True, eq=False)
class MarketDay:
    """A whole scenario folder: one scenario for the day-ahead market and one for each of `session_starts`."""

    day_ahead: Scenario
    sessions: tuple[Scenario, ...] = ()
    actuals: Actuals = field(default_factory=Actuals)
    warnings: tuple[str, ...] = ()
