"""The price of each zone, and the contracts."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from typing import Literal, NamedTuple

from despacho.auctions.medium_term.market import Awards, Order, Zone, exported
from despacho.auctions.medium_term.matching import by_price

Pricing = Literal["uniform", "highest_sell", "pay_as_bid"]


class Contract(NamedTuple):
    sell: Order
    bid: Order
    quantity: Fraction
    price: Fraction


def price_setters(market: Zone, awards: Awards, unit: Fraction | None) -> dict[str, Order | None]:
    """The order whose price each zone pays: the highest accepted offer, or a higher bid with a whole `unit` unfilled.

    A zone that exports is one market with the zone around it, and a nested zone is never the cheaper of the two.
    With no `unit`, bids set no price.
    """
    setters: dict[str, Order | None] = {}
    for zone in market.inside_out():
        candidates: list[Order | None] = [order for order in zone.sells if awards[order]]
        candidates += [setters[inner.name] for inner in zone.inner if exported(inner, awards)]
        for bids in by_price(zone.bids).values():  # equal bids share what is unfilled, so they count as one
            if unit and sum(bid.quantity - awards[bid] for bid in bids) >= unit:
                candidates.append(next(iter(bids)))
        setters[zone.name] = _highest(*candidates)
    for zone in reversed(list(market.inside_out())):
        for inner in zone.inner:
            setters[inner.name] = _highest(setters[inner.name], setters[zone.name])
    return setters


def _highest(*orders: Order | None) -> Order | None:
    return max(filter(None, orders), key=lambda order: order.price, default=None)


def contracts(market: Zone, awards: Awards, setters: dict[str, Order | None] | None) -> Iterator[Contract]:
    """Each seller with each buyer, as sold × bought / total of what reaches the buyer's zone.

    With no `setters`, each seller is paid its own price.
    """
    leaving: dict[str, Awards] = {}
    for zone in market.inside_out():
        pool: Awards = defaultdict(Fraction, {order: awards[order] for order in zone.sells if awards[order]})
        for inner in zone.inner:
            pool.update(leaving[inner.name])
        total, onward = sum(pool.values()), exported(zone, awards)
        leaving[zone.name] = {sell: sold * onward / total for sell, sold in pool.items() if onward}
        setter = setters[zone.name] if setters else None
        for bid in zone.bids:
            for sell, sold in pool.items() if awards[bid] else ():
                yield Contract(sell, bid, sold * awards[bid] / total, (setter or sell).price)
