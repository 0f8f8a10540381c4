"""Energy changes in an intraday session, priced by the unit's state before and after."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from despacho.domain import Posting
from despacho.settlement.ledger import post, unit_entry
from despacho.settlement.positions import Position


class Change(NamedTuple):
    """A unit's move from its last settled position, and the rule and price that it takes."""

    before: Position
    after: Position
    rule: str
    price: Decimal

    @property
    def mwh(self) -> Decimal:
        return self.after.binding_mwh - self.before.binding_mwh


def change(before: Position, after: Position, replacement_price: Decimal) -> Change:
    """The table of state changes. Eleven of the sixteen always go at the session's MPO."""
    rises = after.binding_mwh > before.binding_mwh
    match before.state, after.state:
        case "merit", "negative" if not rises:
            return Change(before, after, "session_network_cut", before.mpo)
        case "merit" | "idle", "positive" if rises:
            return Change(before, after, "session_at_pr", after.pr)
        case "positive", "positive":
            return Change(before, after, "session_at_pr", after.pr)
        case "positive", "idle" if not after.available_mwh:
            return Change(before, after, "session_replacement", replacement_price)
        case _:
            return Change(before, after, "session_at_mpo", after.mpo)


def changes(settled: Sequence[Position], session: Sequence[Position]) -> list[Change]:
    """The changes of one period, for the units whose binding generation moved."""
    highest = max((p.offer_price for p in session if p.state == "positive"), default=None)
    return [
        change(before, after, after.mpo if highest is None else highest)
        for before, after in zip(settled, session, strict=True)
        if after.binding_mwh != before.binding_mwh
    ]


def session_energy(change: Change) -> list[Posting]:
    before, after = change.before, change.after
    return post(
        unit_entry(after, "session_energy"),
        change.rule,
        change.mwh,
        change.price,
        previous_stage=before.stage,
        previous_mwh=before.binding_mwh,
        binding_mwh=after.binding_mwh,
        from_state=before.state,
        to_state=after.state,
        **(after.pr_inputs if change.rule == "session_at_pr" else {}),
    )
