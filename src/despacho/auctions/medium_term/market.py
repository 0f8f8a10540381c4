"""One product and year, in a zone and the zones nested in it. Quantities and prices are exact fractions."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction


@dataclass(frozen=True)
class Order:
    """An offer to sell, or a bid to buy."""

    name: str
    agent: str
    zone: str
    quantity: Fraction
    price: Fraction


@dataclass(frozen=True, eq=False)
class Zone:
    name: str
    sells: tuple[Order, ...]
    bids: tuple[Order, ...]
    inner: tuple["Zone", ...] = ()

    def inside_out(self) -> Iterator["Zone"]:
        """The zones within it, each before the one around it, and lastly itself."""
        for zone in self.inner:
            yield from zone.inside_out()
        yield self


Awards = dict[Order, Fraction]


def exported(zone: Zone, awards: Awards) -> Fraction:
    """What the zone, with those within it, sells to the zones around it."""
    zones = list(zone.inside_out())
    sold = sum((awards[order] for each in zones for order in each.sells), Fraction(0))
    return sold - sum(awards[order] for each in zones for order in each.bids)


def surplus(zone: Zone, awards: Awards) -> Fraction:
    zones = list(zone.inside_out())
    value = sum((awards[order] * order.price for each in zones for order in each.bids), Fraction(0))
    return value - sum(awards[order] * order.price for each in zones for order in each.sells)
