"""Reserve awards against offers and requirements, and what they cost after mitigation."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from despacho.audit.findings import ROUNDING, TOLERANCE_MW, Findings
from despacho.audit.fleet import Fleet
from despacho.audit.schedule import Schedule
from despacho.domain import PRODUCTS, SYSTEM, Floats, Product, Stage


@dataclass(frozen=True)
class ReserveBook:
    """One product's requirement by period, and its mitigated offers as [part, unit, period], cheapest part first."""

    requirement_mw: Floats
    price: Floats
    mw: Floats

    @classmethod
    def of(cls, stage: Stage, product: Product) -> "ReserveBook":
        scenario = stage.scenario
        price, mw = _offers(stage, product)
        repriced: dict[tuple[int, int], list[tuple[float, float, float]]] = defaultdict(list)
        for entry in stage.mitigations:
            if entry.product == product:
                cell = scenario.unit_index[entry.unit], entry.period - 1
                repriced[cell].append((entry.offered_price, entry.price, entry.mw))
        offered = len(mw)
        room = np.zeros((max(map(len, repriced.values()), default=0), *mw.shape[1:]))
        price, mw = np.concatenate([price, room]), np.concatenate([mw, room])
        for (unit, t), entries in repriced.items():
            for part, (offered_price, new_price, part_mw) in enumerate(entries, start=offered):
                source = (np.abs(price[:offered, unit, t] - offered_price) + (mw[:offered, unit, t] <= 0)).argmin()
                moved = min(part_mw, mw[source, unit, t])
                mw[source, unit, t] -= moved
                price[part, unit, t], mw[part, unit, t] = new_price, moved
        order = np.argsort(price, axis=0)
        required = scenario.reserve_requirement_mw.get(product, np.zeros(scenario.periods))
        arrays = required, np.take_along_axis(price, order, axis=0), np.take_along_axis(mw, order, axis=0)
        return cls(*(array[..., stage.first_period - 1 :] for array in arrays))

    def accepted_mw(self, award_mw: Floats) -> Floats:
        """Awards laid over the parts of the offers."""
        return np.clip(award_mw - (self.mw.cumsum(axis=0) - self.mw), 0.0, self.mw)


def _offers(stage: Stage, product: Product) -> tuple[Floats, Floats]:
    """Prices and quantities as received, as [offer, unit, period]."""
    scenario = stage.scenario
    by_unit = defaultdict(list)
    for offer in scenario.reserve_offers:
        if offer.product == product:
            by_unit[scenario.unit_index[offer.unit]].append(offer)
    shape = max(map(len, by_unit.values()), default=1), len(scenario.units), scenario.periods
    price, mw = np.zeros(shape), np.zeros(shape)
    for unit, offers in by_unit.items():
        for part, offer in enumerate(offers):
            price[part, unit], mw[part, unit] = np.where(offer.mw > 0, offer.price, 0.0), offer.mw
    return price, mw


Books = dict[Product, ReserveBook]


def check_reserves(books: Books, fleet: Fleet, plan: Schedule, findings: Findings) -> None:
    for product, book in books.items():
        award = plan.reserve_mw[product]
        units = findings.by(fleet.labels)
        units.at_least(award, 0.0, product + " award of {} MW is negative")
        units.at_most(award, book.mw.sum(axis=0), product + " award of {} MW passes its offer of {} MW")
        findings.equal(
            award.sum(axis=0) + plan.shortfall_mw(product, [SYSTEM])[0],
            book.requirement_mw,
            product + " awards and shortfall come to {} MW, not the {} MW required",
            TOLERANCE_MW + ROUNDING * len(award),
        )


def check_ideal_reserves(pricing: str, fleet: Fleet, binding: Schedule, ideal: Schedule, findings: Findings) -> None:
    """The price dispatch holds no reserve, or the binding awards, unless it optimises them again."""
    if pricing == "co_optimized":
        return
    for product in PRODUCTS:
        due = binding.reserve_mw[product] * (pricing == "fixed_reserves")
        text = f"holds {{}} MW of {product}, where {pricing} pricing holds {{}} MW"
        findings.by(fleet.labels).equal(ideal.reserve_mw[product], due, text)


def check_reserve_prices(stage: Stage, books: Books, plan: Schedule, findings: Findings) -> None:
    """The last MW costs at least the dearest offer accepted, and at most the shortfall that could replace it."""
    ceiling = stage.scenario.settings.rules.missing_reserve_cost
    slack = 1e-6 * max(ceiling, 1.0) + 10 * ROUNDING
    for product, book in books.items():
        price = stage.prices.reserve[product][plan.horizon]
        accepted = book.accepted_mw(plan.reserve_mw[product]) > TOLERANCE_MW
        lowest = np.where(accepted, book.price, -np.inf).max(axis=(0, 1), initial=-np.inf)
        lowest = np.where(plan.shortfall_mw(product, [SYSTEM])[0] > TOLERANCE_MW, ceiling, lowest)
        text = product + " price of {} is "
        findings.flag((book.requirement_mw <= 0) & (price != 0), text + "not zero, though none is required", price)
        findings.flag(price < lowest - slack, text + "under the {} that its dearest MW costs", price, lowest)
        findings.flag(price > ceiling + slack, text + "above the shortfall cost of {}", price, ceiling)
