"""Read a learning study: one game for each combination of product, closing rule and information."""

import itertools
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from pydantic import Field

from despacho.domain import Section
from despacho.files.records import Row
from despacho.files.schema import Table
from despacho.files.words import quote, some, spellings, suggest
from despacho.strategy.clock import Clock, Closing, Offer
from despacho.strategy.clock_inputs import (
    CURVE,
    OFFER_COLUMNS,
    Amount,
    Positive,
    Rounds,
    read_demand,
    read_offers,
    read_prices,
)
from despacho.strategy.inputs import Source
from despacho.strategy.learning.game import CommonValue, Game, Information, bidding_order
from despacho.strategy.learning.products import EXACT_UP_TO, Margin, Product, Valuation, outcomes, value
from despacho.strategy.result import Runner
from despacho.strategy.spot.inputs import TABLES, Uncertainty, check_size, read_market
from despacho.strategy.spot.market import simulate_in_jobs

OFFERS = Table("offers", OFFER_COLUMNS, key=("offer",), aliases=("ofertas",), required=True)
UNPRICED_OFFERS = replace(OFFERS, columns=(*OFFER_COLUMNS[:-1], replace(OFFERS["price"], required=False)))
MAX_Q_VALUES = 500_000  # of one simulation
_Products = dict[Product | None, tuple[tuple[Offer, ...], Valuation | None]]


class Spot(Section):
    price_cap: Positive
    strike_price: Amount | None = None
    margin: Margin = "all_plants"


class Settings(Rounds):
    closing: tuple[Closing, ...] = Field(default=("accept_deficit",), min_length=1)
    information: tuple[Information, ...] = Field(default=("none",), min_length=1)
    product: tuple[Product, ...] = ()
    learners: tuple[str, ...] | None = None
    epsilon: float = Field(default=0.1, ge=0, le=1)
    episodes: int = Field(default=1000, ge=1, le=100_000)
    simulations: int = Field(default=30, ge=1, le=10_000)
    demand_range: tuple[Positive, Positive] | None = None
    common_value: CommonValue | None = None
    spot: Spot | None = None
    uncertainty: Uncertainty = Uncertainty()


@dataclass(frozen=True, eq=False)
class Variant:
    """`name` lists the choices in which it differs from the study's other variants."""

    name: str
    product: Product | None
    game: Game


def read_variants(source: Source, settings: Settings, runner: Runner) -> list[Variant]:
    wanted = (UNPRICED_OFFERS, CURVE, *TABLES) if settings.product else (OFFERS, CURVE)
    tables = source.tables(settings, *wanted)
    offers, prices = read_offers(source, tables["offers"]), read_prices(source, settings)
    always_drawn = settings.demand_range is not None and settings.demand is None and not tables["demand"]
    demand = read_demand(source, 1.0 if always_drawn else settings.demand, tables["demand"])
    _check(source, settings, Counter(offer.agent for offer in offers))
    products: _Products = {None: (bidding_order(offers), None)}
    if settings.product:
        products = _value_products(source, settings, tables, offers, runner)

    variants = []
    options = (list(products), list(dict.fromkeys(settings.closing)), list(dict.fromkeys(settings.information)))
    varied = [len(choices) > 1 for choices in (products, set(settings.closing), set(settings.information))]
    for product, closing, information in itertools.product(*options):
        ordered, valuation = products[product]
        game = Game(
            ordered,
            Clock(prices, demand, closing),
            frozenset((offer.agent for offer in offers) if settings.learners is None else settings.learners),
            information,
            settings.epsilon,
            settings.episodes,
            trials=100 if always_drawn or settings.common_value or closing == "fill" or valuation else 1,
            demand_range=settings.demand_range,
            trials_draw_demand=always_drawn,
            common_value=settings.common_value,
            valuation=valuation,
        )
        name = ", ".join(map(str, itertools.compress((product, closing, information), varied)))
        variants.append(Variant(name or product or closing, product, game))
    return variants


def _check(source: Source, settings: Settings, plants: Mapping[str, int]) -> None:
    agents = sorted(plants)
    held = [plants.get(agent, 0) + 1 for agent in (agents if settings.learners is None else settings.learners)]
    if (size := 3 * len(settings.round_prices) * sum(held) * max(held, default=0)) > MAX_Q_VALUES:
        problem = f"The learners would need {size:,} Q values, and the limit is {MAX_Q_VALUES:,}"
        source.refuse(problem, "Use fewer rounds or learners, or join similar plants into one")
    for learner in settings.learners or ():
        if learner not in agents:
            remedy = suggest(learner, spellings(dict.fromkeys(agents, ())), f"The agents are {some(agents)}")
            source.refuse(f"learners: {quote(learner)} has no offer", remedy)
    if settings.demand_range and settings.demand_range[0] > settings.demand_range[1]:
        source.refuse("demand_range starts above its end", "Give the lowest demand first")
    if settings.product and not settings.spot:
        source.refuse("A product is valued on the spot market, which has no cap", "Set price_cap under [spot]")
    elif "option" in settings.product and settings.spot and settings.spot.strike_price is None:
        source.refuse("An option needs a strike price", "Set strike_price under [spot]")
    if not settings.product and (settings.spot or settings.uncertainty != Uncertainty()):
        source.refuse("[spot] and [uncertainty] serve to value a product", 'Set product = "forward" or "option"')
    source.findings.raise_faults()


def _value_products(
    source: Source, settings: Settings, tables: Mapping[str, list[Row]], offers: list[Offer], runner: Runner
) -> _Products:
    """Each product's offers, at the sincere prices that the spot market gives them."""
    assert settings.spot
    _check_new_plants(source, tables["offers"], tables["plants"])
    market = read_market(source, tables, settings.spot.price_cap, settings.uncertainty, settings.seed)
    plants = [market.fleet.names.index(offer.name) for offer in offers]
    sets = outcomes(offers, market.fleet.capacity_mw[plants])
    check_size(source, len(sets.built) * market.demand_mw.size)
    built = np.ones((len(sets.built), len(market.fleet.names)))
    built[:, plants] = sets.built
    cleared = simulate_in_jobs(market, built, runner)
    products: _Products = {}
    for product in settings.product:
        strike = settings.spot.strike_price if product == "option" else None
        valuation = value(offers, sets, market, cleared, strike, settings.spot.margin)
        priced = [replace(o, price=p) for o, p in zip(offers, valuation.sincere_price.tolist(), strict=True)]
        ordered = bidding_order(priced)
        products[product] = (ordered, valuation.reordered([priced.index(offer) for offer in ordered]))
    return products


def _check_new_plants(source: Source, offers: Sequence[Row], plants: Sequence[Row]) -> None:
    by_name = {row["plant"]: row for row in plants}
    source.refuse_unknown(offers, "offer", by_name, "the plants")
    counts = Counter(row["agent"] for row in offers if row["agent"])
    for row in offers:
        name, plant = quote(row["offer"]), by_name.get(row["offer"])
        if plant and (owner := plant["agent"] or plant["plant"]) != (row["agent"] or row["offer"]):
            source.refuse_row(row, "agent", f"{name} belongs to {quote(owner)} in the plants", "Give the same agent")
        if row["price"] is not None:
            problem = f"{name} has a price, but a product's comes from the spot market"
            source.refuse_row(row, "price", problem, "Leave it blank, or remove the setting product")
        if counts.pop(row["agent"], 0) > EXACT_UP_TO:
            problem = f"{quote(row['agent'])} offers more than {EXACT_UP_TO} plants, too many sets to value"
            source.refuse_row(row, "agent", problem, "Join similar plants into one")
    source.findings.raise_faults()
