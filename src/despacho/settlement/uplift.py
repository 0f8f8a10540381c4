"""Uplift: the costs that a day's energy revenue left uncovered."""

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal

from despacho.domain import Posting, Unit
from despacho.settlement.ledger import CLOSE, Entry, balance, record
from despacho.settlement.money import ZERO, cents, per_mwh, total
from despacho.settlement.positions import Position
from despacho.settlement.session_energy import Change

REVENUE = frozenset({"energy", "reconciliation_positive", "reconciliation_negative", "session_energy"})


def uplift(
    unit: Unit, real_mwh: Decimal, costs: Mapping[str, Decimal], postings: Iterable[Posting], outage_loss: Decimal
) -> list[Posting]:
    """Cost less revenue over the day, if above zero, for a unit that really generated."""
    revenue = balance(posting for posting in postings if posting.concept in REVENUE)
    uncovered = total(costs.values()) - revenue - outage_loss
    if not real_mwh or uncovered <= 0:
        return []
    entry = Entry(unit.agent, unit.name, CLOSE, "uplift", None)
    inputs = {**costs, "revenue": revenue, "outage_loss": outage_loss}
    return [record(entry, "uplift", real_mwh, per_mwh(uncovered, real_mwh), uncovered, inputs)]


def outage_loss(day_ahead: Sequence[Position], changes: Iterable[Change]) -> Decimal:
    """What a unit lost by buying energy back, from its own outage on, for more than it had sold it.

    Later periods count too, since a minimum down time or a ramp prolongs an outage.
    """
    sold_at = {position.period: _day_ahead_price(position) for position in day_ahead}
    loss, outage_from = ZERO, len(day_ahead) + 1
    for change in changes:
        period, held_mwh = change.after.period, change.before.binding_mwh
        if _is_outage(change):
            outage_from = min(outage_from, period)
        if change.mwh > 0:
            sold_at[period] = (held_mwh * sold_at[period] + change.mwh * change.price) / change.after.binding_mwh
        elif period >= outage_from:
            loss += cents(-change.mwh * max(change.price - sold_at[period], ZERO))
    return loss


def _is_outage(change: Change) -> bool:
    """Whether the unit can no longer give what it had sold."""
    return change.after.available_mwh < min(change.before.binding_mwh, change.before.available_mwh)


def _day_ahead_price(position: Position) -> Decimal:
    """The average price of the binding generation: the MPO within the ideal, and the PR above it."""
    above_mwh = position.binding_mwh - position.ideal_mwh
    if above_mwh <= 0:
        return position.mpo
    return (position.ideal_mwh * position.mpo + above_mwh * position.pr) / position.binding_mwh
