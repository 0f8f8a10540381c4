"""Generating units and what they offer."""

import math
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from despacho.domain.arrays import Floats
from despacho.domain.errors import Origin
from despacho.domain.network import SYSTEM

Product = Literal["secondary_up", "secondary_down", "tertiary"]
PRODUCTS: tuple[Product, ...] = ("secondary_up", "secondary_down", "tertiary")


@dataclass(frozen=True)
class Unit:
    """A row of the `units` table. None stands for a blank whose meaning a market rule gives."""

    name: str
    agent: str
    max_mw: float
    bus: str = SYSTEM
    technology: str = ""
    min_mw: float = 0.0
    ramp_up_mw_per_h: float = math.inf
    ramp_down_mw_per_h: float = math.inf
    start_mw: float | None = None
    stop_mw: float | None = None
    min_up_h: float = 0.0
    min_down_h: float = 0.0
    start_cost: float = 0.0
    warm_start_cost: float | None = None  # given together with warm_after_h
    warm_after_h: float | None = None
    cold_start_cost: float | None = None  # given together with cold_after_h
    cold_after_h: float | None = None
    stop_cost: float = 0.0
    no_load_cost_per_h: float = 0.0
    initial_mw: float = 0.0
    initial_h: float | None = None  # hours on; negative: hours off
    energy_limit_mwh: float = math.inf
    reconciliation_price: float | Literal["mpo"] | None = None
    priority: float = math.inf  # the lowest goes first among equal offers
    must_run: bool = False
    origin: Origin = field(default=Origin("units.csv"), compare=False)


class Step(NamedTuple):
    """Energy offered at `price` per MWh, from the step before up to `up_to_mw` (infinite: all the unit has)."""

    price: float
    up_to_mw: float = math.inf


Offer = tuple[Step, ...]
"""A unit's offer for one period: prices never fall and quantities rise. Nothing is offered past the last step."""


@dataclass(frozen=True, eq=False)
class ReserveOffer:
    """Reserve offered by period, at a price per MW and hour. `mw` is 0 where there is no offer."""

    unit: str
    product: Product
    price: Floats
    mw: Floats
    regulated_cost: Floats | None = None  # NaN where none is given
