"""Why demand, reserve or an area's minimum went unmet, or generation was left over."""

import numpy as np

from despacho.domain import NOISE_MW, PRODUCTS, Product, Run, Shortfall, Stage
from despacho.reports.explain.causes import Causes
from despacho.reports.explain.question import Explanation, bullets, cause_text, find_stage, own_periods
from despacho.reports.explain.unit import limit_text, lines_out
from despacho.reports.numbers import Language
from despacho.reports.words import Words


def explain_shortfalls(
    run: Run, period: int | None = None, *, stage: str | None = None, lang: Language = "en"
) -> Explanation:
    """The binding dispatch's shortfalls: of one period or all, in one stage or in each stage's own periods."""
    words = Words(lang, run.stages[0].scenario.settings.currency)
    chosen = find_stage(run, stage, period, words)
    lines = []
    for found in run.stages if stage is None else [chosen]:
        periods = own_periods(run, found) if stage is None else range(1, found.scenario.periods + 1)
        shortfalls = [s for s in found.binding.shortfalls if s.period in periods and period in (None, s.period)]
        causes = Causes(found)
        for shortfall in sorted(shortfalls, key=lambda s: (s.period, s.kind, s.where)):
            what = words(f"shortfall.{shortfall.kind}", where=place(shortfall.where, found, words))
            when = {"stage": words.stage(found.name), "period": shortfall.period}
            lines.append(words("shortfall.one", what=what, mw=float(shortfall.mw), **when))
            lines += bullets(reasons(shortfall, causes, words, figures=True))
            lines += bullets(() if shortfall.kind in PRODUCTS else lines_out(found, shortfall.period - 1, words))
    return Explanation(words("shortfall.title"), tuple(lines) or (words("shortfall.none"),))


def place(where: str, stage: Stage, words: Words) -> str:
    return words("word.system") if where == "system" and len(stage.scenario.network.buses) == 1 else where


def reasons(shortfall: Shortfall, causes: Causes, words: Words, figures: bool = False) -> list[str]:
    """The causes of a shortfall of the binding dispatch, the main one first."""
    stage, t = causes.stage, shortfall.period - 1

    def reason(key: str, has_mw: float, needs_mw: float) -> list[str]:
        compared = f" ({words('reason.figures', has=float(has_mw), needs=float(needs_mw))})" if figures else ""
        return [words(f"reason.{key}") + compared]

    if shortfall.kind in PRODUCTS:
        return reason(*_reserve(shortfall.kind, causes, t))
    if shortfall.kind == "area_minimum":
        return reason(*_area(shortfall.where, causes, t))
    ideal_too = any((s.kind, s.period) == (shortfall.kind, t + 1) for s in stage.ideal.shortfalls)
    found = reason(*(_supply if shortfall.kind == "rationing" else _excess)(causes, t)) if ideal_too else []
    bus = stage.scenario.network.bus_index[shortfall.where]
    for move, shares in causes.at(t).items():
        if (move.row, move.bus, move.mw > 0) == (None, bus, shortfall.kind == "rationing"):
            found += [
                cause_text(cause, words) + (limit_text(stage, cause, t, words) if figures else "")
                for cause, share in shares.items()
                if share >= 0.005
            ]
    return found or [words("cause.commitment")]


def _net_demand_mw(stage: Stage, t: int) -> float:
    return float(stage.scenario.demand_mw[t] - stage.ideal.exchange_mw[:, t].sum())


def _supply(causes: Causes, t: int) -> tuple[str, float, float]:
    stage, capacity_mw = causes.stage, causes.limits.capacity_mw[:, t]
    demand_mw, ceiling = _net_demand_mw(stage, t), stage.scenario.settings.rules.rationing_cost
    if demand_mw - capacity_mw.sum() >= NOISE_MW:
        return "capacity", capacity_mw.sum(), demand_mw
    cheaper_mw = sum(
        min(max((step.up_to_mw for step in offers[t] if step.price <= ceiling), default=0), mw)
        for offers, mw in zip(stage.scenario.offers, capacity_mw, strict=True)
    )
    if demand_mw - cheaper_mw >= NOISE_MW:
        return "dear_energy", cheaper_mw, demand_mw
    return "held_down", stage.ideal.mw[:, t].sum(), demand_mw


def _excess(causes: Causes, t: int) -> tuple[str, float, float]:
    return "held_up", causes.stage.ideal.mw[:, t].sum(), _net_demand_mw(causes.stage, t)


def _reserve(product: Product, causes: Causes, t: int) -> tuple[str, float, float]:
    scenario, limits = causes.stage.scenario, causes.limits
    required_mw, ceiling = scenario.reserve_requirement_mw[product][t], scenario.settings.rules.missing_reserve_cost
    offered_mw, cheaper_mw = np.zeros((2, len(scenario.units)))
    for offer in scenario.reserve_offers:
        if offer.product == product:
            offered_mw[scenario.unit_index[offer.unit]] += offer.mw[t]
            cheaper_mw[scenario.unit_index[offer.unit]] += offer.mw[t] * (offer.price[t] <= ceiling)
    room_mw = np.maximum(limits.capacity_mw[:, t] - limits.floor_mw[:, t], 0)
    for key, mw in (("few_offers", offered_mw), ("dear_reserve", cheaper_mw)):
        if required_mw - np.minimum(mw, room_mw).sum() >= NOISE_MW:
            return key, np.minimum(mw, room_mw).sum(), required_mw
    key = "no_footroom" if product == "secondary_down" else "no_headroom"
    return key, causes.stage.binding.reserve_mw[product][:, t].sum(), required_mw


def _area(area: str, causes: Causes, t: int) -> tuple[str, float, float]:
    network = causes.stage.scenario.network
    inside = np.array([bus.area == area for bus in network.buses])[causes.guards.unit_bus]
    minimum_mw, capacity_mw = network.area_minimum_mw[area][t], causes.limits.capacity_mw[inside, t].sum()
    if minimum_mw - capacity_mw >= NOISE_MW:
        return "area_capacity", capacity_mw, minimum_mw
    return "area_held", causes.stage.binding.mw[inside, t].sum(), minimum_mw
