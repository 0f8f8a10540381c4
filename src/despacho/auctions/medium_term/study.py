"""`kind = "medium_term"`: awards, prices and contracts for every product, year and zone."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any, get_args

import pandas as pd

from despacho.auctions.curves import steps
from despacho.auctions.inputs import proof
from despacho.auctions.medium_term.inputs import Settings, exact, read_markets
from despacho.auctions.medium_term.market import Awards, Order, Zone, exported, surplus
from despacho.auctions.medium_term.matching import match
from despacho.auctions.medium_term.pricing import Contract, Pricing, contracts, price_setters
from despacho.domain import Progress, Update
from despacho.files.words import some
from despacho.strategy.inputs import Source
from despacho.strategy.result import Caution, Result, figure, frame

Key = tuple[str, int, str]


def run(source: Source, settings: Settings, progress: Progress) -> Result:
    markets = read_markets(source, settings)
    forms = ("divisible", "whole") if settings.compare else (settings.offers,)
    awards: dict[str, dict[Key, Awards]] = {form: {} for form in forms}
    outcomes = []
    for done, (key, market) in enumerate(markets.items()):
        progress(Update("medium-term auction", "markets", done=done, total=len(markets)))
        for form in forms:
            chosen = None
            if form == "whole":
                from despacho.auctions.medium_term.whole import choose  # the one part that needs a solver

                chosen, outcome = choose(market, settings.solver.gap, settings.solver.time_limit)
                outcomes += [outcome] if outcome else []
            awards[form][key] = match(market, chosen)

    tables, totals = _settle(markets, awards[settings.offers], settings.pricing, exact(settings.unit))
    if settings.compare:
        tables["mechanisms"] = frame(
            f"offers pricing {' '.join(totals)}",
            (
                (form, pricing, *_settle(markets, awards[form], pricing, exact(settings.unit))[1].values())
                for form in forms
                for pricing in get_args(Pricing)
            ),
        )
    tables["curves"] = frame("market side quantity price", _curves(markets))
    solved, unproved = proof(outcomes)
    summary = {"offers": settings.offers, "pricing": settings.pricing, **totals, **solved}
    return Result("medium_term", summary, tables, (*unproved, *_cautions(markets, tables["awards"])))


def _settle(
    markets: Mapping[Key, Zone], awards: Mapping[Key, Awards], pricing: Pricing, unit: Fraction
) -> tuple[dict[str, pd.DataFrame], dict[str, float | None]]:
    prices, awarded, pairs = [], [], []
    for key, market in markets.items():
        won, (product, year, _) = awards[key], key
        setters = (
            None if pricing == "pay_as_bid" else price_setters(market, won, unit if pricing == "uniform" else None)
        )
        signed = list(contracts(market, won, setters))
        paid: Awards = defaultdict(Fraction)
        for contract in signed:
            for order in (contract.sell, contract.bid):
                paid[order] += contract.quantity * contract.price
        pairs += [(product, year, *row) for row in _by_agent(signed)]
        for zone in sorted(market.inside_out(), key=lambda zone: zone.name):
            if zone.sells or zone.bids:
                prices.append((product, zone.name, year, *_zone_row(zone, won, paid, setters and setters[zone.name])))
            awarded += [
                (order.name, order.agent, side, product, zone.name, year, *_order_row(order, won[order], paid[order]))
                for side, orders in (("sell", zone.sells), ("buy", zone.bids))
                for order in orders
            ]
    tables = {
        "prices": frame("product zone year price set_by sold bought exported", prices),
        "awards": frame("offer agent side product zone year offered offer_price quantity price amount", awarded),
        "contracts": frame("product year seller seller_zone buyer zone quantity price amount", pairs),
    }
    bought = tables["awards"][tables["awards"]["side"] == "buy"]
    gains = sum(surplus(market, awards[key]) for key, market in markets.items())
    totals = {"quantity": bought["quantity"].sum(), "payment": bought["amount"].sum(), "surplus": float(gains)}
    return tables, {name: figure(value) for name, value in totals.items()}


def _order_row(order: Order, quantity: Fraction, amount: Fraction) -> tuple[float, ...]:
    price = float(amount / quantity) if quantity else float("nan")
    return float(order.quantity), float(order.price), float(quantity), price, float(amount)


def _zone_row(zone: Zone, won: Awards, paid: Awards, setter: Any) -> tuple[Any, ...]:
    """The price is the mean that the zone's buyers pay, or else that its sellers get."""
    sold, bought = sum(won[order] for order in zone.sells), sum(won[order] for order in zone.bids)
    orders, traded = (zone.bids, bought) if bought else (zone.sells, sold)
    price = float(sum(paid[order] for order in orders) / traded) if traded else float("nan")
    return price, setter.name if setter and traded else "", float(sold), float(bought), float(exported(zone, won))


def _by_agent(signed: list[Contract]) -> Iterator[tuple[Any, ...]]:
    grouped: dict[tuple[str, ...], list[Contract]] = defaultdict(list)
    for contract in signed:
        grouped[contract.sell.agent, contract.sell.zone, contract.bid.agent, contract.bid.zone].append(contract)
    for parties, parts in sorted(grouped.items()):
        quantity, amount = sum(part.quantity for part in parts), sum(part.quantity * part.price for part in parts)
        yield *parties, float(quantity), float(amount / quantity), float(amount)


def _curves(markets: Mapping[Key, Zone]) -> Iterator[tuple[Any, ...]]:
    """For each zone, the offers and bids in it and in the zones within it."""
    for (product, year, _), market in markets.items():
        for zone in reversed(list(market.inside_out())):
            for side, name in (("supply", "sells"), ("demand", "bids")):
                orders = [order for each in zone.inside_out() for order in getattr(each, name)]
                lots = sorted(((float(o.price), float(o.quantity)) for o in orders), reverse=side == "demand")
                yield from ((f"{product}, {zone.name}, {year}", side, *point) for point in steps(lots))


def _cautions(markets: Mapping[Key, Zone], awards: pd.DataFrame) -> Iterator[Caution]:
    one_sided = [
        f"{product} {zone} {year}"
        for (product, year, zone), market in markets.items()
        if not any(each.sells for each in market.inside_out()) or not any(each.bids for each in market.inside_out())
    ]
    if one_sided:
        yield Caution(
            f"Only buyers or only sellers came, so nothing is traded, in: {some(one_sided)}.",
            f"Solo hubo compradores o solo vendedores, así que nada se transa, en: {', '.join(one_sided)}.",
        )
    if names := sorted(set(awards["offer"][(awards["side"] == "buy") & (awards["price"] > awards["offer_price"])])):
        yield Caution(
            f"These buyers pay more than they bid, for the sake of the total surplus: {some(names)}.",
            f"Estos compradores pagan más de lo que ofrecieron, en aras del excedente total: {', '.join(names)}.",
        )
