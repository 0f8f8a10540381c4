"""Payment for holding reserve. Its use is paid in balancing."""

from despacho.domain import Posting, Product
from despacho.settlement.ledger import post, unit_entry
from despacho.settlement.positions import Position


def reserve_award(position: Position, product: Product) -> list[Posting]:
    """The day-ahead award, at the reserve price."""
    entry = unit_entry(position, product)
    return post(entry, "reserve_award", position.reserve_mwh[product], position.reserve_price[product])


def reserve_change(before: Position, after: Position, product: Product) -> list[Posting]:
    """The change from the last settled award, at the session's reserve price."""
    previous_mwh, award_mwh = before.reserve_mwh[product], after.reserve_mwh[product]
    return post(
        unit_entry(after, product),
        "reserve_change",
        award_mwh - previous_mwh,
        after.reserve_price[product],
        previous_stage=before.stage,
        previous_mwh=previous_mwh,
        award_mwh=award_mwh,
    )
