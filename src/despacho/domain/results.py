"""What clearing a stage gives.

Arrays span the whole day: in a session, the columns before its first period repeat what earlier stages fixed, so the
last stage's binding dispatch is the day's final schedule. Records and costs cover the stage's own horizon only.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from despacho.domain.arrays import Flags, Floats
from despacho.domain.scenario import Scenario
from despacho.domain.units import Product

PriceBasis = Literal["flexible", "no_flexible_unit", "no_unit_running", "rationing"]
LimitKind = Literal["line", "n-1", "interface", "area_minimum"]


@dataclass(frozen=True)
class UnitState:
    """A unit at the end of the period before a stage's first: all that one stage hands to the next."""

    on: bool
    hours: float  # spent on, or off; infinite for "long"
    mw: float
    available_mw: float  # against which a fall in availability is measured
    reserve_up_mw: float = 0.0
    energy_used_mwh: float = 0.0


@dataclass(frozen=True)
class SolveSummary:
    """`bound` is a proven lower bound on the least cost; `optimal` means that the gap asked for was proved."""

    cost: float
    bound: float
    gap: float
    status: Literal["optimal", "feasible"]
    seconds: float


@dataclass(frozen=True)
class Shortfall:
    """`kind` is rationing or surplus (at a bus), a reserve product (at `system`) or area_minimum (in an area)."""

    kind: str
    where: str
    period: int
    mw: float
    cause: str = ""


@dataclass(frozen=True, eq=False)
class Dispatch:
    """A schedule, as [unit, period] and [link, period]. `reserve_mw` has all three products."""

    on: Flags
    mw: Floats
    reserve_mw: Mapping[Product, Floats]
    exchange_mw: Floats
    shortfalls: tuple[Shortfall, ...]
    summary: SolveSummary


@dataclass(frozen=True, eq=False)
class Prices:
    """Prices by period. `marginal_unit` is empty under rationing; `flexible` is [unit, period]."""

    mpo: Floats
    marginal_unit: tuple[str, ...]
    basis: tuple[PriceBasis, ...]
    flexible: Flags
    reserve: Mapping[Product, Floats]
    nodal: Floats  # [bus, period]: marginal cost in the binding dispatch with its commitment fixed; never settled


@dataclass(frozen=True)
class BindingLimit:
    """A limit that the binding dispatch reaches. `shadow_price` is the saving per MWh of easing it, 0 or more."""

    kind: LimitKind
    name: str  # of the line, interface or area
    outage: str  # the line lost, for kind n-1
    period: int
    mw: float  # signed flow (after the outage, for n-1), or the area's generation
    limit_mw: float
    shadow_price: float


@dataclass(frozen=True)
class SplittingOutage:
    """A line whose loss would split the network: listed, not enforced."""

    line: str
    period: int
    buses: tuple[str, ...]  # the smaller side
    demand_mw: float
    generation_mw: float


@dataclass(frozen=True)
class Mitigation:
    """`mw` of a pivotal reserve offer, repriced. With reference `none` the price stays, flagged."""

    agent: str
    unit: str
    product: Product
    period: int
    mw: float
    offered_price: float
    price: float
    reference: Literal["regulated_cost", "rival_offer", "none"]
    residual_supply_index: float


@dataclass(frozen=True, eq=False)
class Stage:
    """The day-ahead market (number 0) or an intraday session, cleared. `scenario` holds the offers as received."""

    number: int
    first_period: int
    scenario: Scenario
    state: tuple[UnitState, ...]  # by unit
    binding: Dispatch
    ideal: Dispatch
    prices: Prices
    flows_mw: Floats  # [line, period]
    limits: tuple[BindingLimit, ...] = ()
    splitting_outages: tuple[SplittingOutage, ...] = ()
    mitigations: tuple[Mitigation, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return f"session_{self.number}" if self.number else "day_ahead"

    @property
    def columns(self) -> range:
        """The array columns of the stage's horizon."""
        return range(self.first_period - 1, self.scenario.periods)
