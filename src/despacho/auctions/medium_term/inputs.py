"""Read the orders and zones into markets."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Literal

from despacho.auctions.inputs import YEAR, Solver
from despacho.auctions.medium_term.market import Order, Zone
from despacho.auctions.medium_term.pricing import Pricing
from despacho.files.records import Row
from despacho.files.schema import Column, Table
from despacho.files.words import fold, quote
from despacho.strategy.clock_inputs import Positive
from despacho.strategy.inputs import AGENT, OFFER, PRICE, QUANTITY, Source, Study, by

CAPACITY = "capacity"  # the one product that a nested zone can sell outwards
MAX_DEPTH = 50
_PRODUCTS = {"capacity": CAPACITY, "potencia": CAPACITY, "capacidad": CAPACITY, "energy": "energy", "energia": "energy"}
_ZONE = Column("zone", "name", "the zone's name", aliases=("zona",), required=True)
OFFERS = Table(
    "offers",
    (
        OFFER,
        AGENT,
        Column(
            "side",
            "keyword",
            "sell or buy",
            aliases=("lado", "tipo"),
            keywords={"sell": ("venta", "vende"), "buy": ("compra",)},
            required=True,
        ),
        Column("product", "name", "such as capacity or energy", aliases=("producto",), required=True),
        _ZONE,
        YEAR,
        replace(QUANTITY, minimum=None),
        replace(PRICE, minimum=None),
    ),
    key=("offer", "product", "zone", "year"),
    aliases=("ofertas",),
    required=True,
)
ZONES = Table(
    "zones",
    (_ZONE, Column("parent", "name", "the zone around it", aliases=("within", "dentro de", "zona padre"))),
    key=("zone",),
    aliases=("zonas",),
)


class Settings(Study):
    pricing: Pricing = "uniform"
    offers: Literal["divisible", "whole"] = "divisible"
    unit: Positive = 1
    compare: bool = False
    solver: Solver = Solver()


def read_markets(source: Source, settings: Settings) -> dict[tuple[str, int, str], Zone]:
    """By product, year and outermost zone."""
    tables = source.tables(settings, OFFERS, ZONES)
    offers = by(tables["offers"], "offer")
    parents = {row["zone"]: row["parent"] for row in tables["zones"] if row["parent"]}
    _check(source, offers, tables["zones"], parents)
    grouped: dict[tuple[str, int, str], list[Row]] = defaultdict(list)
    for row in offers:
        product = _PRODUCTS.get(fold(row["product"]), row["product"])
        outermost = _outwards(row["zone"], parents)[-1] if product == CAPACITY else row["zone"]
        grouped[product, row["year"], outermost].append(row)
    return {key: _zone(key[2], grouped[key], parents if key[0] == CAPACITY else {}) for key in sorted(grouped)}


def _check(source: Source, offers: Sequence[Row], zones: Sequence[Row], parents: Mapping[str, str]) -> None:
    source.refuse_zero(offers, "quantity", "offer")
    spelt: dict[tuple[str, str], str] = {}
    for row in offers:
        if row["price"] < 0:
            source.refuse_row(row, "price", f"The price of {quote(row['offer'])} is negative", "It must be 0 or more")
        for column in ("product", "zone"):
            name = row[column]
            first = spelt.setdefault((column, _PRODUCTS.get(fold(name), fold(name))), name)
            if first != name:
                problem = f"{quote(row['offer'])} has the {column} {quote(name)}, elsewhere written {quote(first)}"
                source.refuse_row(row, column, problem, "Write it in one way")
    if zones:
        source.refuse_unknown(offers, "zone", {row["zone"] for row in zones} | set(parents.values()), "the zones")
    for row in zones:
        if len(_outwards(row["zone"], parents)) > MAX_DEPTH:
            problem = f"The zones around {quote(row['zone'])} form a circle, or are more than {MAX_DEPTH} deep"
            source.refuse_row(row, "parent", problem, "Leave the parent of the outermost zone blank")
    source.findings.raise_faults()


def _outwards(zone: str, parents: Mapping[str, str]) -> list[str]:
    path = [zone]
    while path[-1] in parents and len(path) <= MAX_DEPTH:
        path.append(parents[path[-1]])
    return path


def _zone(name: str, rows: Sequence[Row], parents: Mapping[str, str]) -> Zone:
    def orders(side: str) -> tuple[Order, ...]:
        return tuple(
            Order(row["offer"], row["agent"] or row["offer"], name, exact(row["quantity"]), exact(row["price"]))
            for row in rows
            if row["zone"] == name and row["side"] == side
        )

    inner = sorted(zone for zone, parent in parents.items() if parent == name)
    return Zone(name, orders("sell"), orders("buy"), tuple(_zone(zone, rows, parents) for zone in inner))


def exact(value: float) -> Fraction:
    """The number as it was typed, so that 0.1 + 0.2 is 0.3."""
    return Fraction(repr(value))
