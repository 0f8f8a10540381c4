"""Read the offers, the demand curve and the round prices of a firm-energy auction."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Annotated

from pydantic import Field, field_validator

from despacho.files.records import Row
from despacho.files.schema import Table
from despacho.files.words import quote
from despacho.strategy.clock import DemandCurve, Offer
from despacho.strategy.inputs import AGENT, LARGEST, OFFER, PRICE, QUANTITY, Source, Study, by

Amount = Annotated[float, Field(ge=0, le=LARGEST)]
Positive = Annotated[float, Field(gt=0, le=LARGEST)]

# A plant that pays for itself in the spot market has a negative price; a quantity is checked later, by name.
OFFER_COLUMNS = (OFFER, AGENT, replace(QUANTITY, minimum=None), replace(PRICE, minimum=-LARGEST))
CURVE = Table("demand", (PRICE, QUANTITY), key=("price",), aliases=("demanda",))


class FirmEnergy(Study):
    demand: Positive | None = None

    @field_validator("demand", mode="before")
    @classmethod
    def _one_number(cls, value: object) -> object:
        if isinstance(value, list | dict):
            raise ValueError("It takes one number. Give a curve as demand.csv, with the columns price and quantity")
        return value


class Rounds(FirmEnergy):
    opening_price: Positive
    round_prices: tuple[Amount, ...] = Field(min_length=1, max_length=1000)


def read_prices(source: Source, settings: Rounds) -> tuple[float, ...]:
    prices = (settings.opening_price, *settings.round_prices)
    for number, (before, price) in enumerate(pairwise(prices), 1):
        if price >= before:
            problem = f"round_prices: round {number} is at {price:g}, which is not below {before:g}"
            source.refuse(problem, "Each round's price must be below the one before, and the first below opening_price")
    return prices


def read_demand(source: Source, quantity: float | None, rows: Sequence[Row]) -> DemandCurve:
    """`quantity` is the setting `demand`, and `rows` are the points of the curve. Just one must be given."""
    if quantity is not None and rows:
        source.refuse(f"demand is set here and also given in {rows[0].origin.file}", "Keep one of them")
    if not rows:
        if quantity is None:
            source.refuse("There is no demand", "Add demand = a number, or demand.csv with the columns price, quantity")
        return DemandCurve.fixed(quantity or 1.0)
    points = by(rows, "price")
    for cheaper, dearer in pairwise(points):
        if dearer["quantity"] > cheaper["quantity"]:
            problem = f"More is bought at {quote(dearer['price'])} than at {quote(cheaper['price'])}"
            source.refuse_row(dearer, "quantity", problem, "Demand must not rise with the price")
    source.refuse_zero(points[:1], "quantity")
    return DemandCurve(tuple((row["price"], row["quantity"]) for row in points))


def read_offers(source: Source, rows: Sequence[Row]) -> list[Offer]:
    source.refuse_zero(rows, "quantity", "offer")
    return [
        Offer(row["offer"], row["agent"] or row["offer"], row["quantity"], row["price"] or 0.0)
        for row in by(rows, "offer")
    ]
