"""The stated cost, bound, gap and status of a dispatch."""

from dataclasses import dataclass

import numpy as np

from despacho.audit.balance import Injections, exchange_prices
from despacho.audit.findings import ROUNDING, TOLERANCE_H, Findings, figure
from despacho.audit.fleet import Fleet, column
from despacho.audit.reserves import Books
from despacho.audit.schedule import Schedule
from despacho.domain import NOISE_MW, SYSTEM, Floats, Scenario, SolveSummary, Stage

TOLERANCE_GAP = 1e-6


@dataclass(frozen=True)
class Cost:
    """`tolerance` is what rounding, and shortfalls too small to be listed, can be worth."""

    total: float
    of_reserves: float
    tolerance: float


def commitment_cost(scenario: Scenario, plan: Schedule) -> Floats:
    """Starts, stops and no-load hours, as [unit, period]."""

    def each(name: str) -> Floats:
        return column(getattr(unit, name) for unit in scenario.units)

    hours_off = plan.hours_before + TOLERANCE_H
    start = np.where(hours_off >= each("warm_after_h"), each("warm_start_cost"), each("start_cost"))
    start = np.where(hours_off >= each("cold_after_h"), each("cold_start_cost"), start)
    running = plan.on * each("no_load_cost_per_h") * scenario.settings.period_hours
    return plan.starts * start + plan.stops * each("stop_cost") + running


def cost_of(stage: Stage, fleet: Fleet, plan: Schedule, books: Books, at: Injections) -> Cost:
    """`books` is empty for a dispatch that does not see reserves."""
    rules = stage.scenario.settings.rules
    link_price = np.nan_to_num(exchange_prices(stage))
    unserved = [s.mw for s in plan.shortfalls if s.kind in ("rationing", "surplus", "area_minimum")]
    energy = fleet.steps.cost_per_h(plan.mw).sum() + (link_price * plan.exchange_mw).sum()
    energy += sum(unserved) * rules.rationing_cost
    rounded = (np.abs(fleet.steps.price).max(axis=0) * plan.on).sum() + np.abs(link_price).sum()
    rounded += (len(unserved) + 1) * rules.rationing_cost
    gaps = np.abs(np.vstack([at.net_mw.sum(axis=0), at.unmet_mw - plan.shortfall_mw("area_minimum", at.areas)]))
    unlisted = np.minimum(gaps, NOISE_MW).sum() * rules.rationing_cost

    reserves = 0.0
    for product, book in books.items():
        award, missing = plan.reserve_mw[product], plan.shortfall_mw(product, [SYSTEM])[0]
        reserves += (book.accepted_mw(award) * book.price).sum() + missing.sum() * rules.missing_reserve_cost
        rounded += (np.abs(book.price) * (award > 0)).sum() + np.count_nonzero(missing) * rules.missing_reserve_cost
        gaps = np.abs(book.requirement_mw - award.sum(axis=0) - missing)
        unlisted += np.minimum(gaps, NOISE_MW).sum() * rules.missing_reserve_cost

    total = (energy + reserves) * fleet.hours + commitment_cost(stage.scenario, plan).sum()
    tolerance = (rounded * ROUNDING + unlisted) * fleet.hours + 1e-9 * abs(total) + 0.01
    return Cost(float(total), float(reserves * fleet.hours), float(tolerance))


def check_summary(stated: SolveSummary, cost: Cost, gap_asked: float, findings: Findings) -> None:
    if not abs(stated.cost - cost.total) <= cost.tolerance:
        findings.add(f"a cost of {figure(stated.cost)} is stated, but the schedule costs {figure(cost.total)}")
    if not stated.bound <= stated.cost + cost.tolerance:
        findings.add(f"the bound of {figure(stated.bound)} is above the cost of {figure(stated.cost)}")
    scale = max(abs(stated.cost), 1.0)
    gap = max(stated.cost - stated.bound, 0.0) / scale
    slack = TOLERANCE_GAP + cost.tolerance / scale
    if stated.gap != gap and not abs(stated.gap - gap) <= slack:
        findings.add(f"a gap of {stated.gap:.4%} is stated, but the cost and bound give {gap:.4%}")
    if stated.status not in ("optimal", "feasible"):
        findings.add(f"the status {stated.status!r} is neither optimal nor feasible")
    elif stated.status == "optimal" and gap > gap_asked + slack:
        findings.add(f"called optimal at a gap of {gap:.4%}, where {gap_asked:.4%} was asked for")


def check_ideal_bound(stage: Stage, binding: Cost, ideal: Cost, findings: Findings) -> None:
    """The binding schedule is also a price dispatch, so no bound on the price dispatch can pass its cost."""
    sees_reserves = stage.scenario.settings.rules.pricing != "energy_only"
    witness = binding.total - (0.0 if sees_reserves else binding.of_reserves)
    bound = stage.ideal.summary.bound
    if bound > witness + binding.tolerance + ideal.tolerance + TOLERANCE_GAP * abs(witness):
        findings.add(f"the bound of {figure(bound)} is false: the binding schedule would cost only {figure(witness)}")
