"""Reserve awards, and the requirement that they meet in each period."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from despacho.domain import PRODUCTS, Product, ReserveOffer, Scenario
from despacho.operator.model.plant import Plant
from despacho.operator.model.sheet import Quantity, Sheet, Terms, equals, is_known, summed


@dataclass(frozen=True)
class Reserves:
    """`awards` is [offer][period]; the others are [product][period]."""

    awards: list[list[Quantity]]
    missing: list[list[Quantity]]
    requirements: list[list[Any]]


def add_reserves(sheet: Sheet, scenario: Scenario, offers: Sequence[ReserveOffer], plants: list[Plant]) -> Reserves:
    nothing = [0.0] * scenario.periods
    required_mw = {
        product: list(map(float, scenario.reserve_requirement_mw.get(product, nothing))) for product in PRODUCTS
    }
    awards = [
        _add_awards(sheet, plants[scenario.unit_index[offer.unit]], offer, required_mw[offer.product])
        for offer in offers
    ]
    shortfall_cost = scenario.settings.rules.missing_reserve_cost * scenario.settings.period_hours
    missing: dict[Product, list[Quantity]] = {product: nothing.copy() for product in PRODUCTS}
    requirements: dict[Product, list[Any]] = {product: [None] * scenario.periods for product in PRODUCTS}
    for product in PRODUCTS:
        of_product = [award for offer, award in zip(offers, awards, strict=True) if offer.product == product]
        for t in plants[0].columns:
            missing[product][t] = sheet.variable("missing_reserve", required_mw[product][t])
            sheet.costs.append((shortfall_cost, missing[product][t]))
            met: Terms = [*summed(award[t] for award in of_product), (1.0, missing[product][t])]
            requirements[product][t] = sheet.equal("reserve_requirement", met, required_mw[product][t])
    return Reserves(awards, list(missing.values()), list(requirements.values()))


def _add_awards(sheet: Sheet, plant: Plant, offer: ReserveOffer, required_mw: list[float]) -> list[Quantity]:
    awards: list[Quantity] = [0.0] * len(required_mw)
    held = plant.reserve_down if offer.product == "secondary_down" else plant.reserve_up
    offered_mw, price = offer.mw.tolist(), offer.price.tolist()
    for t in plant.columns:
        most_mw = min(offered_mw[t], plant.range_mw(t))
        if most_mw <= 0 or required_mw[t] <= 0 or equals(plant.on[t], 0):
            continue
        awards[t] = sheet.variable("reserve", most_mw)
        held[t].append((1.0, awards[t]))
        sheet.costs.append((price[t] * plant.period_h, awards[t]))
        if most_mw < plant.range_mw(t) and not is_known(plant.on[t]):
            # Capacity already stops a unit that is off; this tightens the relaxation.
            sheet.at_most("reserve_while_on", [(1.0, awards[t]), (-most_mw, plant.on[t])])
    return awards
