"""The log of repriced reserve offers, against who is pivotal and for how much."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from despacho.audit.findings import ROUNDING, TOLERANCE_MW, Findings, figure
from despacho.audit.fleet import Fleet
from despacho.domain import NOISE_MW, PRODUCTS, Mitigation, Product, Stage


class Bid(NamedTuple):
    agent: str
    unit: str
    price: float
    mw: float
    regulated_cost: float


def check_mitigation(stage: Stage, fleet: Fleet, findings: Findings) -> None:
    scenario = stage.scenario
    if scenario.settings.rules.mitigation == "none":
        if stage.mitigations:
            findings.add("reserve offers were repriced, though the rules ask for no mitigation")
        return
    log = defaultdict(list)
    for entry in stage.mitigations:
        log[entry.product, entry.period].append(entry)
    texts = []
    for product in PRODUCTS:
        required = scenario.reserve_requirement_mw.get(product, [0.0] * scenario.periods)
        for t, bids in _bids(stage, fleet, product):
            faults = _period(bids, float(required[t]), log[product, t + 1], scenario.settings.rules.mitigation)
            texts += [f"mitigation of {product}, period {t + 1}: {fault}" for fault in faults]
    findings.add_each(texts)


def _bids(stage: Stage, fleet: Fleet, product: Product) -> Iterator[tuple[int, list[Bid]]]:
    """Each period's offers. One counts in full, unless its unit cannot run."""
    scenario, horizon = stage.scenario, slice(stage.first_period - 1, None)
    rows: list[tuple] = []
    for offer in scenario.reserve_offers:
        if offer.product == product:
            index = scenario.unit_index[offer.unit]
            cost = np.full(scenario.periods, np.nan) if offer.regulated_cost is None else offer.regulated_cost
            figures = offer.price[horizon], offer.mw[horizon] * fleet.can_run[index], cost[horizon]
            rows.append((scenario.units[index].agent, offer.unit, *(array.tolist() for array in figures)))
    for i, t in enumerate(stage.columns):
        yield t, [Bid(agent, unit, price[i], mw[i], cost[i]) for agent, unit, price, mw, cost in rows if mw[i] > 0]


def _period(bids: Sequence[Bid], required_mw: float, log: Sequence[Mitigation], rule: str) -> Iterator[str]:
    offered: dict[str, float] = defaultdict(float)
    for bid in bids:
        offered[bid.agent] += bid.mw
    total = sum(offered.values())
    logged = {entry.agent for entry in log}
    needed = {agent: required_mw - (total - mw) for agent, mw in offered.items()}
    # An agent needed for no more than noise may be read either way.
    pivotal = {a for a, mw in needed.items() if mw > TOLERANCE_MW or (mw > 0 and a in logged)}
    for agent in sorted(logged - pivotal):
        yield f"agent {agent} is repriced, but is not pivotal"
    rivals = [bid.price for bid in bids if bid.agent not in pivotal] if pivotal else []
    for agent in sorted(pivotal):
        own = sorted((bid for bid in bids if bid.agent == agent), key=lambda bid: bid.price)
        part = offered[agent] if rule == "whole_offer" else min(needed[agent], offered[agent])
        entries = [entry for entry in log if entry.agent == agent]
        yield from _quantities(agent, own, part, entries)
        for entry in entries:
            yield from _entry(entry, own, rivals, (total - offered[agent]) / required_mw)


def _quantities(agent: str, own: Sequence[Bid], part_mw: float, entries: Sequence[Mitigation]) -> Iterator[str]:
    """The pivotal part is the agent's cheapest MW. Which of its equal offers they come from is left open."""
    due: dict[float, float] = defaultdict(float)
    for bid in own:
        taken = min(bid.mw, part_mw)
        due[bid.price] += taken
        part_mw -= taken
    for price, mw in due.items():
        logged = sum(entry.mw for entry in entries if entry.offered_price == price)
        if not abs(logged - mw) <= NOISE_MW + ROUNDING * len(own):
            yield f"agent {agent} has {figure(mw)} MW at {figure(price)} to mitigate, not {figure(logged)} MW"


def _entry(entry: Mitigation, own: Sequence[Bid], rivals: Sequence[float], index: float) -> Iterator[str]:
    bid = next((b for b in own if b.unit == entry.unit and b.price == entry.offered_price), None)
    if bid is None or entry.mw > bid.mw + TOLERANCE_MW:
        yield f"unit {entry.unit} made no offer of {figure(entry.mw)} MW at {figure(entry.offered_price)}"
        return
    lower = [price for price in rivals if price < bid.price]
    if not math.isnan(bid.regulated_cost):
        price, reference = min(bid.regulated_cost, bid.price), "regulated_cost"
    elif lower:
        price, reference = max(lower), "rival_offer"
    else:
        price, reference = bid.price, "none"
    if not abs(entry.price - price) <= ROUNDING or entry.reference != reference:
        stated = f"{figure(entry.price)} ({entry.reference})"
        yield f"unit {entry.unit} is repriced to {stated}, but the rule gives {figure(price)} ({reference})"
    if not abs(entry.residual_supply_index - index) <= 100 * ROUNDING:
        yield f"agent {entry.agent} has a residual supply index of {figure(index)}, not the one logged"
