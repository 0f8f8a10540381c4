"""Settle a day: the day-ahead market, each session, balancing and the close, in that order."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

from despacho.domain import PRODUCTS, Actuals, Posting, Settlement, Stage
from despacho.settlement.activations import activation, highest_activation_price
from despacho.settlement.book import Move, open_book
from despacho.settlement.close import close
from despacho.settlement.contracts import Assigned, assign, contract
from despacho.settlement.deliveries import Delivery, deliveries
from despacho.settlement.deviations import authorized_down, authorized_up, voluntary
from despacho.settlement.energy import energy
from despacho.settlement.money import exact, in_ledger_context
from despacho.settlement.positions import Position
from despacho.settlement.reconciliation import reconciliation, restriction_cost
from despacho.settlement.reserves import reserve_award, reserve_change
from despacho.settlement.session_energy import session_energy
from despacho.settlement.sharing import RetailDemand, retail_demand, with_retailers


@in_ledger_context
def settle(stages: Sequence[Stage], actuals: Actuals) -> Settlement:
    """The ledger of the stages cleared so far, from the day-ahead market on. Every stage sums to exactly zero."""
    if not stages or [stage.number for stage in stages] != list(range(len(stages))):
        raise ValueError("stages must be the day-ahead market and then its sessions, in order and with none missing")
    latest = stages[-1].scenario
    book, demand = open_book(stages, actuals), retail_demand(latest, actuals)
    delivered = deliveries(book.final, actuals)

    postings: list[Posting] = []
    contracts: list[Assigned] = []
    for period, positions in enumerate(book.day_ahead, start=1):
        assigned = list(assign(latest.contracts, demand.by_retailer(period), period, latest.settings.period_minutes))
        postings += _day_ahead(positions, demand)
        postings += _all(contract(each, exact(stages[0].prices.mpo[period - 1])) for each in assigned)
        contracts += assigned
    for move in book.moves:
        postings += _session(move, demand)
    for in_period in delivered:
        postings += _balancing(in_period, demand)
    closing = close(stages, book, delivered, demand, postings)

    return Settlement(
        postings=(*postings, *closing.postings),
        restriction_cost=restriction_cost(chain.from_iterable(book.day_ahead)),
        uplift_per_mwh=closing.uplift_per_mwh,
        levy_per_mwh=closing.levy_per_mwh,
        provisional=actuals.generation_mwh is None,
        contracts=tuple(each.memo for each in contracts),
        obligations=tuple(closing.obligations),
    )


def _day_ahead(positions: Sequence[Position], demand: RetailDemand) -> Iterator[Posting]:
    yield from with_retailers(_all(map(energy, positions)), "energy", demand)
    yield from with_retailers(_all(map(reconciliation, positions)), "restrictions", demand)
    for product in PRODUCTS:
        yield from with_retailers(_all(reserve_award(position, product) for position in positions), product, demand)


def _session(move: Move, demand: RetailDemand) -> Iterator[Posting]:
    yield from with_retailers(_all(map(session_energy, move.changes)), "session_energy", demand)
    for product in PRODUCTS:
        changed = (reserve_change(*pair, product) for pair in zip(move.before, move.after, strict=True))
        yield from with_retailers(_all(changed), product, demand)


def _balancing(period: Sequence[Delivery], demand: RetailDemand) -> list[Posting]:
    activation_price = highest_activation_price(period)
    postings: list[Posting] = []
    for delivery in period:
        if delivery.instructed:
            postings += _all(activation(delivery, product) for product in PRODUCTS)
            postings += authorized_up(delivery) + authorized_down(delivery)
        postings += voluntary(delivery, activation_price)
    return with_retailers(postings, "balancing_net", demand)


def _all(postings: Iterable[list[Posting]]) -> list[Posting]:
    return list(chain.from_iterable(postings))
