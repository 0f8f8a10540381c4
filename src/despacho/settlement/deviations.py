"""Departures from the schedule other than reserve: those that the operator authorised, and voluntary ones."""

from decimal import Decimal

from despacho.domain import Posting
from despacho.settlement.deliveries import Delivery
from despacho.settlement.ledger import BALANCING, post, unit_entry
from despacho.settlement.money import ZERO


def authorized_up(delivery: Delivery) -> list[Posting]:
    """Paid at the higher of the MPO and the PR."""
    position, mwh = delivery.position, delivery.instructed.get("authorized_up", ZERO)
    entry, mpo, pr = unit_entry(position, "authorized_up", BALANCING), position.mpo, position.pr
    return post(entry, "authorized_up", mwh, max(mpo, pr), priced_in=position.stage, mpo=mpo, pr=pr)


def authorized_down(delivery: Delivery) -> list[Posting]:
    """Recorded, and not charged."""
    entry = unit_entry(delivery.position, "authorized_down", BALANCING)
    return post(entry, "authorized_down", delivery.instructed.get("authorized_down", ZERO), ZERO)


def voluntary(delivery: Delivery, activation_price: Decimal | None) -> list[Posting]:
    """An excess earns nothing. A lack pays the dearest upward reserve activated, or else the MPO."""
    position, mwh = delivery.position, delivery.voluntary_mwh
    if mwh > 0:
        concept, rule, price = "voluntary_up", "voluntary_up", ZERO
    elif activation_price is None:
        concept, rule, price = "voluntary_down", "voluntary_down_at_mpo", position.mpo
    else:
        concept, rule, price = "voluntary_down", "voluntary_down", activation_price
    return post(
        unit_entry(position, concept, BALANCING),
        rule,
        abs(mwh),
        price,
        priced_in=position.stage,
        metered_mwh=delivery.real_mwh,
        binding_mwh=position.binding_mwh,
        instructed_mwh=delivery.instructed_mwh,
    )
