"""What a new version of a settlement changes."""

from collections import defaultdict
from decimal import Decimal

from despacho.domain import Adjustment, Settlement
from despacho.settlement.money import ZERO, cents, in_ledger_context


@in_ledger_context
def adjustments(before: Settlement, after: Settlement, version: int) -> tuple[Adjustment, ...]:
    """Each account's totals by concept that differ in `after`, which is version `version`. They sum to zero."""
    old, new = _totals(before), _totals(after)
    return tuple(
        Adjustment(version, *key, cents(old[key]), cents(new[key]))
        for key in sorted(old.keys() | new.keys())
        if old[key] != new[key]
    )


def _totals(settlement: Settlement) -> dict[tuple[str, str], Decimal]:
    totals: dict[tuple[str, str], Decimal] = defaultdict(lambda: ZERO)
    for posting in settlement.postings:
        totals[posting.account, posting.concept] += posting.amount
    return totals
