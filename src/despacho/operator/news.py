"""Whether a session has anything new to clear."""

from collections.abc import Iterator

import numpy as np

from despacho.domain import Scenario


def has_news(before: Scenario, now: Scenario, first_period: int) -> bool:
    """Whether anything that the dispatches depend on differs from `first_period` on."""
    return list(_facts(before, first_period - 1)) != list(_facts(now, first_period - 1))


def _facts(scenario: Scenario, first: int) -> Iterator[object]:
    def ahead(values: np.ndarray) -> bytes:
        return np.nan_to_num(values[..., first:] + 0.0, nan=-1.5e300).tobytes()

    def unless_zero(values: np.ndarray, *facts: object) -> list[object]:
        return [(ahead(values), *facts)] if values[first:].any() else []

    network = scenario.network
    yield scenario.settings.rules
    # Who owns a unit matters to mitigation; its regulated cost and its technology matter to no dispatch.
    yield [{**vars(unit), "origin": None, "reconciliation_price": None, "technology": None} for unit in scenario.units]
    yield [offers[first:] for offers in scenario.offers]
    yield from map(ahead, (scenario.availability_mw, scenario.minimum_mw, scenario.forced_mw))
    for demand in scenario.demands:
        yield from unless_zero(demand.mw, demand.bus, demand.retailer)
    for offer in scenario.reserve_offers:
        regulated = np.full(scenario.periods, np.nan) if offer.regulated_cost is None else offer.regulated_cost
        yield from unless_zero(offer.mw, offer.unit, offer.product, ahead(offer.price), ahead(regulated))
    for name, mw in (*sorted(scenario.reserve_requirement_mw.items()), *sorted(network.area_minimum_mw.items())):
        yield from unless_zero(mw, name)
    yield [bus.area for bus in network.buses]
    yield [{**vars(line), "out_periods": {p for p in line.out_periods if p > first}} for line in network.lines]
    yield [(interface.name, ahead(interface.limit_mw)) for interface in network.interfaces]
