"""Money: postings, and a settled day."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import MAX_PREC, Context, Decimal

from despacho.domain.results import Stage
from despacho.domain.scenario import Actuals

_EXACT = Context(prec=MAX_PREC)  # the minus sign would round to whatever precision the caller has set


@dataclass(frozen=True)
class Posting:
    """One line of the ledger. A positive amount is received by the account."""

    account: str
    unit: str  # empty where the posting is not a unit's
    stage: str  # day_ahead, session_N, balancing or close
    concept: str
    period: int | None  # None for the whole day
    mwh: Decimal
    price: Decimal
    amount: Decimal  # to the cent
    rule: str  # a key of despacho.settlement.rules.RULES
    inputs: tuple[tuple[str, str], ...] = ()  # the rule's other inputs, as (name, value)


@dataclass(frozen=True)
class ContractAssignment:
    """Energy assigned to a contract. The parties bill `price` to each other, outside the ledger."""

    contract: str
    seller: str
    buyer: str
    period: int
    mwh: Decimal
    price: Decimal


@dataclass(frozen=True)
class ObligationBalance:
    """An agent's scaled firm-energy obligation against its day-ahead generation."""

    agent: str
    obligation_mwh: Decimal
    generation_mwh: Decimal
    scarcity_price: Decimal

    @property
    def deviation_mwh(self) -> Decimal:
        return _EXACT.subtract(self.generation_mwh, self.obligation_mwh)


@dataclass(frozen=True)
class Settlement:
    """The ledger of a day, with its memos and headline figures."""

    postings: tuple[Posting, ...]
    restriction_cost: Decimal
    uplift_per_mwh: Decimal
    levy_per_mwh: Decimal
    provisional: bool
    contracts: tuple[ContractAssignment, ...] = ()
    obligations: tuple[ObligationBalance, ...] = ()


@dataclass(frozen=True)
class Adjustment:
    """How a version of the settlement changed an account's total for one concept."""

    version: int
    account: str
    concept: str
    before: Decimal
    after: Decimal

    @property
    def amount(self) -> Decimal:
        return _EXACT.subtract(self.after, self.before)


@dataclass(frozen=True, eq=False)
class Run:
    """A run folder in memory: its stages in order, and the current version of its settlement."""

    stages: tuple[Stage, ...]
    settlement: Settlement
    actuals: Actuals = field(default_factory=Actuals)
    version: int = 1
    adjustments: tuple[Adjustment, ...] = ()  # of every version after the first
    name: str = ""
    versions: Mapping[str, str] = field(default_factory=dict)  # of the software that made it
