"""Immutable, typed nouns of the market. No I/O and no solver."""

from despacho.domain.arrays import MW_DECIMALS, NOISE_MW, Flags, Floats, Indices
from despacho.domain.errors import AuditError, DespachoError, Fault, InputError, NoScheduleError, Origin
from despacho.domain.ledger import Adjustment, ContractAssignment, ObligationBalance, Posting, Run, Settlement
from despacho.domain.network import ANY_AREA, SYSTEM, Bus, Interface, Line, Network
from despacho.domain.progress import Progress, Update, silent
from despacho.domain.results import (
    BindingLimit,
    Dispatch,
    Mitigation,
    Prices,
    Shortfall,
    SolveSummary,
    SplittingOutage,
    Stage,
    UnitState,
)
from despacho.domain.scenario import Actuals, Instruction, MarketDay, Scenario
from despacho.domain.settings import Reliability, Rules, Section, Settings, Solver
from despacho.domain.trade import Contract, Demand, Exchange, Obligation
from despacho.domain.units import PRODUCTS, Offer, Product, ReserveOffer, Step, Unit

__all__ = [
    "ANY_AREA",
    "MW_DECIMALS",
    "NOISE_MW",
    "PRODUCTS",
    "SYSTEM",
    "Actuals",
    "Adjustment",
    "AuditError",
    "BindingLimit",
    "Bus",
    "Contract",
    "ContractAssignment",
    "Demand",
    "DespachoError",
    "Dispatch",
    "Exchange",
    "Fault",
    "Flags",
    "Floats",
    "Indices",
    "InputError",
    "Instruction",
    "Interface",
    "Line",
    "MarketDay",
    "Mitigation",
    "Network",
    "NoScheduleError",
    "Obligation",
    "ObligationBalance",
    "Offer",
    "Origin",
    "Posting",
    "Prices",
    "Product",
    "Progress",
    "Reliability",
    "ReserveOffer",
    "Rules",
    "Run",
    "Scenario",
    "Section",
    "Settings",
    "Settlement",
    "Shortfall",
    "SolveSummary",
    "Solver",
    "SplittingOutage",
    "Stage",
    "Step",
    "Unit",
    "UnitState",
    "Update",
    "silent",
]
