"""The awards of greatest surplus.

Each zone crosses its own curves, innermost first, and passes outwards what it could still supply: its unsold offers,
and what its buyers won, at the price that they bid. An outer buyer takes the latter only by outbidding them.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable
from fractions import Fraction

from despacho.auctions.medium_term.market import Awards, Order, Zone

_Supply = dict[tuple[Fraction, bool], dict[Order, Fraction]]  # by price, and whether it is taken back from a buyer
_FIRST_IN_LINE = Fraction(-1)


def match(market: Zone, whole: Collection[Order] | None = None) -> Awards:
    """Equal prices share in proportion, and a sale at no surplus is made. If given, just the `whole` offers sell."""
    awards = {order: Fraction(0) for zone in market.inside_out() for order in (*zone.sells, *zone.bids)}
    _cross(market, awards, whole)
    return awards


def _cross(zone: Zone, awards: Awards, whole: Collection[Order] | None) -> _Supply:
    supply: _Supply = defaultdict(dict)
    for inner in zone.inner:
        for level, lots in _cross(inner, awards, whole).items():
            supply[level].update(lots)
    for order in zone.sells:
        if whole is None or order in whole:
            supply[order.price if whole is None else _FIRST_IN_LINE, False][order] = order.quantity

    cheapest_last = sorted(supply, reverse=True)
    for price, wanted in sorted(by_price(zone.bids).items(), reverse=True):
        while cheapest_last and cheapest_last[-1] < (price, True) and (short := sum(wanted.values())):
            level = cheapest_last[-1]
            offered = sum(supply[level].values())
            traded = Fraction(min(short, offered))
            _take(wanted, traded, awards, 1)
            _take(supply[level], traded, awards, -1 if level[1] else 1)
            if traded == offered:
                del supply[cheapest_last.pop()]

    for order in zone.bids:
        if awards[order]:
            supply[order.price, True][order] = awards[order]
    return supply


def by_price(orders: Iterable[Order]) -> dict[Fraction, dict[Order, Fraction]]:
    levels: dict[Fraction, dict[Order, Fraction]] = defaultdict(dict)
    for order in orders:
        levels[order.price][order] = order.quantity
    return levels


def _take(lots: dict[Order, Fraction], amount: Fraction, awards: Awards, sign: int) -> None:
    share = amount / sum(lots.values())
    for order, left in lots.items():
        awards[order] += sign * share * left
        lots[order] = left - share * left
