"""Mitigation of pivotal reserve offers, before clearing (CREG report, 2.2.6.1 and Annex 3)."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from despacho.domain import MW_DECIMALS, PRODUCTS, Floats, Mitigation, Product, ReserveOffer, Scenario, Unit


class _Bid(NamedTuple):
    """One reserve offer in one period."""

    position: int  # in the scenario's reserve offers
    unit: Unit
    mw: float
    price: float
    regulated_cost: float  # NaN where none is given


def mitigate(scenario: Scenario, first_period: int = 1) -> tuple[tuple[ReserveOffer, ...], tuple[Mitigation, ...]]:
    """The reserve offers to clear with, and a record of every pivotal part, repriced or not.

    An offer repriced in part comes back as two offers of the same unit and product.
    """
    if scenario.settings.rules.mitigation == "none" or not scenario.reserve_offers:
        return scenario.reserve_offers, ()
    offered_mw = standing_reserve_mw(scenario)
    records: dict[int, list[Mitigation]] = defaultdict(list)
    log = []
    for product in PRODUCTS:
        required = scenario.reserve_requirement_mw.get(product, np.zeros(scenario.periods))
        for column in range(first_period - 1, scenario.periods):
            bids = _bids(scenario, offered_mw, product, column)
            for position, record in _pivotal_parts(scenario, bids, float(required[column]), product, column + 1):
                records[position].append(record)
                log.append(record)
    offers = (part for at, offer in enumerate(scenario.reserve_offers) for part in _split(offer, records[at]))
    return tuple(offers), tuple(log)


def operating_range_mw(scenario: Scenario) -> tuple[Floats, Floats]:
    """Each unit's floor and capacity as [unit, period]; both are 0 where it cannot run."""
    by_unit = np.array([(unit.min_mw, unit.max_mw) for unit in scenario.units]).reshape(-1, 2)
    offered = np.array([[offer[-1].up_to_mw for offer in offers] for offers in scenario.offers])
    floor = np.maximum(by_unit[:, :1], scenario.minimum_mw)
    capacity = np.minimum(np.minimum(by_unit[:, 1:], scenario.availability_mw), offered)
    runs = capacity >= floor
    return floor * runs, capacity * runs


def standing_reserve_mw(scenario: Scenario) -> Floats:
    """Reserve offered as [offer, period]. A unit that cannot run offers nothing, so it is nobody's rival."""
    runs = operating_range_mw(scenario)[1] > 0
    standing = [offer.mw * runs[scenario.unit_index[offer.unit]] for offer in scenario.reserve_offers]
    return np.array(standing, dtype=float).reshape(-1, scenario.periods)


def _bids(scenario: Scenario, offered_mw: Floats, product: Product, column: int) -> list[_Bid]:
    """The period's offers of a product, cheapest first."""
    bids = [
        _Bid(
            position,
            scenario.units[scenario.unit_index[offer.unit]],
            float(offered_mw[position, column]),
            float(offer.price[column]),
            math.nan if offer.regulated_cost is None else float(offer.regulated_cost[column]),
        )
        for position, offer in enumerate(scenario.reserve_offers)
        if offer.product == product and offered_mw[position, column] > 0
    ]
    return sorted(bids, key=lambda bid: (bid.price, bid.unit.priority, bid.unit.name))


def _pivotal_agents(bids: list[_Bid], required_mw: float) -> Mapping[str, float]:
    """Everyone else's MW, for each agent without which the requirement cannot be met."""
    own_mw: dict[str, float] = defaultdict(float)
    for bid in bids:
        own_mw[bid.unit.agent] += bid.mw
    total_mw = sum(own_mw.values())
    others_mw = {agent: round(total_mw - mw, MW_DECIMALS) for agent, mw in own_mw.items()}
    return {agent: mw for agent, mw in others_mw.items() if mw < round(required_mw, MW_DECIMALS)}


def _pivotal_parts(
    scenario: Scenario, bids: list[_Bid], required_mw: float, product: Product, period: int
) -> Iterator[tuple[int, Mitigation]]:
    pivotal = _pivotal_agents(bids, required_mw)
    rival_prices = [bid.price for bid in bids if bid.unit.agent not in pivotal]
    whole = scenario.settings.rules.mitigation == "whole_offer"
    for agent, others_mw in sorted(pivotal.items()):
        left_mw = math.inf if whole else required_mw - others_mw
        for bid in (bid for bid in bids if bid.unit.agent == agent):
            mw = round(min(bid.mw, left_mw), MW_DECIMALS)
            left_mw -= mw
            if mw <= 0:
                continue
            index = round(others_mw / required_mw, MW_DECIMALS)
            record = Mitigation(agent, bid.unit.name, product, period, mw, bid.price, bid.price, "none", index)
            if not math.isnan(bid.regulated_cost):
                record = replace(record, price=min(bid.price, bid.regulated_cost), reference="regulated_cost")
            elif lower := [price for price in rival_prices if price < bid.price]:
                record = replace(record, price=max(lower), reference="rival_offer")
            yield bid.position, record


def _split(offer: ReserveOffer, records: list[Mitigation]) -> list[ReserveOffer]:
    """The repriced part of an offer, and the rest as it was offered."""
    repriced = [record for record in records if record.price < record.offered_price]
    if not repriced:
        return [offer]
    price, mw = offer.price.astype(float), np.zeros(len(offer.mw))
    for record in repriced:
        price[record.period - 1], mw[record.period - 1] = record.price, record.mw
    rest_mw = np.maximum(offer.mw - mw, 0).round(MW_DECIMALS)
    return [part for part in (replace(offer, price=price, mw=mw), replace(offer, mw=rest_mw)) if part.mw.any()]
