"""What the two auctions read and publish alike."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from despacho.auctions.curves import demand_line, steps
from despacho.auctions.inputs import UNIT
from despacho.auctions.lots import draw_lots
from despacho.auctions.obligations import Obligations, obligations
from despacho.files.records import Row
from despacho.files.schema import Table
from despacho.strategy.clock import NOISE, DemandCurve, Offer
from despacho.strategy.clock_inputs import (
    CURVE,
    OFFER_COLUMNS,
    FirmEnergy,
    read_demand,
    read_offers,
)
from despacho.strategy.inputs import Source
from despacho.strategy.result import Caution, Result, figure, frame

OFFERS = Table("offers", (*OFFER_COLUMNS, UNIT), key=("offer",), aliases=("ofertas",), required=True)


@dataclass(frozen=True)
class Entries:
    rows: list[Row]
    offers: list[Offer]
    demand: DemandCurve
    lots: Mapping[str, int]


def read_entries(source: Source, settings: FirmEnergy) -> Entries:
    tables = source.tables(settings, OFFERS, CURVE)
    offers = read_offers(source, tables["offers"])
    demand = read_demand(source, settings.demand, tables["demand"])
    return Entries(tables["offers"], offers, demand, draw_lots((offer.name for offer in offers), settings.seed))


def result_of(
    kind: str,
    entries: Entries,
    won: Collection[Offer],
    price: float | None,
    demand: float,
    top: float,
    terms: Obligations,
) -> Result:
    offers, paid = entries.offers, price or 0.0
    units = {row["offer"]: row["unit"] or row["offer"] for row in entries.rows}
    quantity = sum(offer.quantity for offer in offers if offer in won)
    awards = frame(
        "offer agent offered offer_price quantity price amount lot",
        (
            (o.name, o.agent, o.quantity, o.price)
            + ((o.quantity, paid, o.quantity * paid) if o in won else (0.0, float("nan"), 0.0))
            + (entries.lots[o.name],)
            for o in offers
        ),
    )
    prices = [offer.price for offer in offers]
    supply = [("", "supply", *point) for point in steps(sorted((offer.price, offer.quantity) for offer in offers))]
    bids = [("", "demand", *point) for point in demand_line(entries.demand, min(*prices, paid), max(*prices, top))]
    winning = ((units[offer.name], offer.quantity, paid) for offer in offers if offer in won)
    tables = {
        "awards": awards,
        "obligations": obligations(winning, terms, "MWh/day", terms.year),
        "curves": frame("market side quantity price", supply + bids),
    }
    totals = {"price": price, "quantity": quantity, "demand": demand, "unmet": max(demand - quantity, 0)}
    summary = {name: figure(value) for name, value in {**totals, "payment": quantity * paid}.items()}
    short = Caution(
        f"The awards leave {demand - quantity:.10g} of a demand of {demand:.10g} uncovered.",
        f"Las asignaciones dejan sin cubrir el {1 - quantity / (demand or 1):.0%} de la demanda.",
    )
    return Result(kind, summary, tables, (short,) if demand - quantity > NOISE else ())
