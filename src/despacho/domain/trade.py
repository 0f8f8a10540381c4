"""Demand, and the commercial positions that are settled around the spot market."""

from dataclasses import dataclass
from typing import Literal

from despacho.domain.arrays import Floats

ContractKind = Literal["take_or_pay", "conditional", "as_demanded"]


@dataclass(frozen=True, eq=False)
class Demand:
    """One retailer's forecast at one bus, by period. Never negative."""

    bus: str
    retailer: str
    mw: Floats


@dataclass(frozen=True, eq=False)
class Exchange:
    """An import (positive) or export by period: fixed where `price` is NaN, else an offer or bid of up to `mw`."""

    link: str
    bus: str
    mw: Floats
    price: Floats


@dataclass(frozen=True, eq=False)
class Contract:
    """A bilateral contract by period; `mw` is 0 where it does not apply."""

    name: str
    seller: str
    buyer: str
    kind: ContractKind
    price: Floats
    mw: Floats


@dataclass(frozen=True)
class Obligation:
    """A unit's firm-energy obligation for the day."""

    unit: str
    mwh: float
    premium_per_mwh: float
    scarcity_price: float | None = None
