"""Reserve that the operator used in real time."""

from collections.abc import Iterable
from decimal import Decimal

from despacho.domain import Posting, Product
from despacho.settlement.deliveries import Delivery
from despacho.settlement.ledger import BALANCING, post, unit_entry
from despacho.settlement.money import ZERO


def activation(delivery: Delivery, product: Product) -> list[Posting]:
    """Upward reserve is paid at the PR; downward reserve is returned at the MPO."""
    position, mwh = delivery.position, delivery.instructed.get(product, ZERO)
    entry = unit_entry(position, f"activation_{product}", BALANCING)
    inputs: dict[str, Decimal | str] = {
        "priced_in": position.stage,
        "basis": "inferred" if delivery.inferred else "instructed",
        "award_mwh": position.reserve_mwh[product],
    }
    if product == "secondary_down":
        return post(entry, "activation_down", mwh, position.mpo, **inputs)
    return post(entry, "activation_up", mwh, position.pr, **inputs, **position.pr_inputs)


def highest_activation_price(period: Iterable[Delivery]) -> Decimal | None:
    """The highest PR among a period's upward activations, if there was one."""
    activated = (d for d in period if d.instructed.get("secondary_up") or d.instructed.get("tertiary"))
    return max((delivery.position.pr for delivery in activated), default=None)
