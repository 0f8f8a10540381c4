"""Day-ahead energy."""

from despacho.domain import Posting
from despacho.settlement.ledger import post, unit_entry
from despacho.settlement.positions import Position


def energy(position: Position) -> list[Posting]:
    """A unit sells its ideal generation at the MPO."""
    return post(unit_entry(position, "energy"), "energy", position.ideal_mwh, position.mpo)
