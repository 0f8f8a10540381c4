"""Decimal arithmetic that gives the same digits on every machine and in every caller."""

import decimal
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from functools import wraps
from typing import ParamSpec, TypeVar

from despacho.domain import MW_DECIMALS

P = ParamSpec("P")
T = TypeVar("T")

ZERO = Decimal(0)
CENT = Decimal("0.01")

MWH_DECIMALS = 9
"""A third of an hour has no exact decimal; nine places keep the error far below a cent at any real price."""

# Every field is given, since a missing one would come from the process's DefaultContext.
_CONTEXT = decimal.Context(
    prec=80,
    rounding=decimal.ROUND_HALF_UP,  # halves go away from zero, as in Excel's ROUND
    Emin=-999_999,
    Emax=999_999,
    capitals=1,
    clamp=0,
    flags=[],
    traps=[decimal.InvalidOperation, decimal.DivisionByZero, decimal.Overflow],
)


def in_ledger_context(function: Callable[P, T]) -> Callable[P, T]:
    """Run an entry point under the ledger's own decimal context, whatever the caller has set."""

    @wraps(function)
    def wrapper(*args: P.args, **kwargs: P.kwargs) -> T:
        with decimal.localcontext(_CONTEXT):
            return function(*args, **kwargs)

    return wrapper


def plain(value: Decimal) -> Decimal:
    """One spelling for each number: 100, never 100.0, 1E+2 or -0."""
    whole = int(value)
    return Decimal(whole) if value == whole else value.normalize()


def exact(value: float) -> Decimal:
    """The number as a file shows it, not its binary approximation."""
    return plain(Decimal(repr(float(value)))) if value else ZERO


def rounded(value: Decimal, decimals: int = MW_DECIMALS) -> Decimal:
    return plain(round_to(value, Decimal(1).scaleb(-decimals)))


def cents(value: Decimal) -> Decimal:
    return round_to(value, CENT)


def round_to(value: Decimal, step: Decimal) -> Decimal:
    return value.quantize(step) + 0  # adding zero turns -0.00 into 0.00


def total(values: Iterable[Decimal]) -> Decimal:
    return sum(values, ZERO)


def energy_mwh(mw: float, minutes: int) -> Decimal:
    """The energy of a power held for one period."""
    return rounded(exact(mw) * minutes / 60, MWH_DECIMALS) if mw else ZERO


def reading_mwh(mwh: float) -> Decimal:
    """A meter or an instruction, without the dust that a spreadsheet's formulas leave."""
    return rounded(exact(mwh), MWH_DECIMALS)


def per_mwh(amount: Decimal, mwh: Decimal) -> Decimal:
    """A derived price; 0 where there is no energy to divide by."""
    return rounded(amount / mwh) if mwh else ZERO


@in_ledger_context
def allocate(amount: Decimal, weights: Mapping[str, Decimal]) -> dict[str, Decimal]:
    """Split an amount in proportion to weights, into parts that sum to it exactly.

    Each part is cut to the cent; the cents left go to the largest remainders, and among equal ones by name.
    """
    whole = total(weights.values())
    if whole <= 0 or min(weights.values()) < 0:
        raise ValueError("weights must not be negative, and at least one must be above zero")
    pool = abs(cents(amount)) / CENT
    parts = {name: divmod(pool * weight, whole) for name, weight in sorted(weights.items())}
    left = int(pool - total(part for part, _ in parts.values()))
    favoured = set(sorted(parts, key=lambda name: -parts[name][1])[:left])
    cent = CENT.copy_sign(amount)
    return {name: cents((part + (name in favoured)) * cent) for name, (part, _) in parts.items()}
