"""The sealed-bid auction of whole plants at one price."""

from collections.abc import Mapping, Sequence
from typing import Literal

from despacho.strategy.clock import NOISE, DemandCurve, Offer

MarginalPlant = Literal["accept", "reject"]


def winners(
    offers: Sequence[Offer], demand: DemandCurve, lots: Mapping[str, int], marginal_plant: MarginalPlant = "accept"
) -> list[Offer]:
    """Offers win by rising price, equal ones by lot, while the demand at their price is not yet covered.

    The marginal plant is the one that would pass that demand: it wins whole, or is rejected. No plant after it wins.
    The last winner's price is paid to all.
    """
    won: list[Offer] = []
    bought = 0.0
    for offer in sorted(offers, key=lambda offer: (offer.price, lots[offer.name])):
        wanted = demand.at(offer.price) - bought
        if wanted <= NOISE or (marginal_plant == "reject" and offer.quantity > wanted + NOISE):
            break
        won.append(offer)
        bought += offer.quantity
    return won
