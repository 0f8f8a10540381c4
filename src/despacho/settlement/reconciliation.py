"""Reconciliations: the gap between the binding and the ideal dispatch of the day-ahead market."""

from collections.abc import Iterable
from decimal import Decimal

from despacho.domain import Posting
from despacho.settlement.ledger import post, unit_entry
from despacho.settlement.money import ZERO, cents, total
from despacho.settlement.positions import Position


def reconciliation(position: Position) -> list[Posting]:
    """Energy above the ideal is paid at the PR; energy below it is returned at the MPO."""
    gap_mwh = position.binding_mwh - position.ideal_mwh
    inputs: dict[str, Decimal | str] = {"binding_mwh": position.binding_mwh, "ideal_mwh": position.ideal_mwh}
    if gap_mwh > 0:
        concept, price, inputs = "reconciliation_positive", position.pr, inputs | position.pr_inputs
    else:
        concept, price = "reconciliation_negative", position.mpo
    return post(unit_entry(position, concept), concept, abs(gap_mwh), price, **inputs)


def restriction_cost(positions: Iterable[Position]) -> Decimal:
    """What the energy above the ideal costs beyond the MPO."""
    return cents(total(max(p.binding_mwh - p.ideal_mwh, ZERO) * (p.pr - p.mpo) for p in positions))
