"""Tables of the dispatches, prices and network."""

from collections import defaultdict
from typing import Any, Literal

import numpy as np

from despacho.domain import PRODUCTS, BindingLimit, Floats, Stage
from despacho.reports.day.context import Day
from despacho.reports.explain.guards import Cause
from despacho.reports.explain.question import cause_text, own_periods, shares_text, stage_in_force
from despacho.reports.explain.shortfall import place, reasons
from despacho.reports.page import Column, Table
from despacho.reports.words import spans
from despacho.settlement.money import exact


def stages(day: Day) -> Table:
    words, rows = day.words, []
    for stage in day.run.stages:
        binding, ideal = stage.binding.summary, stage.ideal.summary
        periods = spans(t + 1 for t in stage.columns)
        gap = 100 * max(binding.gap, ideal.gap)
        status = words("word.optimal" if binding.status == ideal.status == "optimal" else "word.feasible")
        rows.append([words.stage(stage.name), periods, binding.cost, ideal.cost, mean_mpo(stage), gap, status])
    columns = day.columns("stage", "periods", ("binding_cost", 0), ("ideal_cost", 0), ("mean_mpo", 2), ("gap", 4))
    return Table([*columns, *day.columns("status")], rows, words("table.stages"))


def mean_mpo(stage: Stage) -> float:
    """Over the stage's horizon, weighted by demand."""
    demand_mw = stage.scenario.demand_mw[stage.columns.start :]
    return float(np.average(stage.prices.mpo[stage.columns.start :], weights=demand_mw if demand_mw.any() else None))


def prices(day: Day) -> Table:
    words = day.words
    rows = [
        [
            *(words.stage(stage.name), t + 1, stage.scenario.demand_mw[t], stage.prices.mpo[t]),
            *(stage.prices.marginal_unit[t], words(f"basis.{stage.prices.basis[t]}")),
            *(stage.prices.reserve[product][t] for product in PRODUCTS),
        ]
        for stage in day.run.stages
        for t in stage.columns
    ]
    reserves = [Column(words("column.reserve_price", product=words(f"concept.{p}")), 2) for p in PRODUCTS]
    return Table(
        [*day.columns("stage", "period", ("demand", 1), ("mpo", 2), "marginal_unit", "basis"), *reserves], rows
    )


def dispatch(day: Day, which: Literal["binding", "ideal"]) -> Table:
    """MW, a column a period."""
    words = day.words
    rows = [
        [words.stage(stage.name), unit.name, unit.agent, words.technology(unit.technology), *_by_period(stage, mw)]
        for stage in day.run.stages
        for unit, mw in zip(stage.scenario.units, getattr(stage, which).mw, strict=True)
    ]
    return Table([*day.columns("stage", "unit", "agent", "technology", ("total_mwh", 1)), *_period_columns(day)], rows)


def reserves(day: Day) -> Table:
    """Awards in MW, of the units that have any."""
    words = day.words
    rows = [
        [words.stage(stage.name), unit.name, unit.agent, words(f"concept.{product}"), *_by_period(stage, mw)]
        for stage in day.run.stages
        for product in PRODUCTS
        for unit, mw in zip(stage.scenario.units, stage.binding.reserve_mw[product], strict=True)
        if mw[stage.columns.start :].any()
    ]
    return Table([*day.columns("stage", "unit", "agent", "product", ("total_mwh", 1)), *_period_columns(day)], rows)


def _by_period(stage: Stage, mw: Floats) -> list[float | None]:
    first = stage.columns.start
    return [mw[first:].sum() * stage.scenario.settings.period_hours, *[None] * first, *mw[first:].tolist()]


def _period_columns(day: Day) -> list[Column]:
    return [Column(day.words("column.period_mw", period=t + 1), 1) for t in range(day.settings.periods)]


def reconciliations(day: Day) -> Table:
    words, stage = day.words, day.day_ahead
    rows: list[list[Any]] = []
    for p in day.postings:
        if p.concept in ("reconciliation_positive", "reconciliation_negative") and p.period:
            row, t = stage.scenario.unit_index[p.unit], p.period - 1
            mpo, cause = exact(stage.prices.mpo[t]), shares_text(day.causes(stage).of_unit(row, t), words)
            cost = p.mwh * (p.price - mpo) if p.concept == "reconciliation_positive" else None
            outputs = [stage.binding.mw[row, t], stage.ideal.mw[row, t]]
            money = [p.mwh, p.price, p.amount, mpo, cost]
            rows.append([p.unit, p.account, p.period, words(f"concept.{p.concept}"), *outputs, *money, cause])
    quantities = (("binding_mw", 3), ("ideal_mw", 3), ("mwh", 3))
    amounts = (("price", 2), ("amount", 2), ("mpo", 2), ("restriction_cost", 2))
    return Table(day.columns("unit", "agent", "period", "concept", *quantities, *amounts, "cause"), rows)


def limits(day: Day) -> Table:
    rows = [
        [day.words.stage(stage.name), x.period, _limit_text(day, x), x.mw, x.limit_mw, x.shadow_price]
        for stage in day.run.stages
        for x in stage.limits
    ]
    return Table(day.columns("stage", "period", "limit", ("mw", 1), ("limit_mw", 1), ("shadow_price", 2)), rows)


def final_limits(day: Day) -> Table:
    """The limits that the final schedule reaches, dearest first."""
    found: dict[str, list[BindingLimit]] = defaultdict(list)
    for stage in day.run.stages:
        for limit in stage.limits:
            if stage_in_force(day.run, limit.period) is stage:
                found[_limit_text(day, limit)].append(limit)
    peak = {text: max(limit.shadow_price for limit in reached) for text, reached in found.items()}
    rows = [[text, spans(x.period for x in found[text]), peak[text]] for text in sorted(found, key=lambda t: -peak[t])]
    return Table(day.columns("limit", "periods", ("top_shadow_price", 2)), rows, day.words("table.limits"))


def _limit_text(day: Day, limit: BindingLimit) -> str:
    return cause_text(Cause(limit.kind, limit.name, limit.outage), day.words)


def splitting_outages(day: Day) -> Table:
    """Each line at its worst period of the final schedule."""
    final = [o for s in day.run.stages for o in s.splitting_outages if stage_in_force(day.run, o.period) is s]
    worst = {outage.line: outage for outage in sorted(final, key=lambda o: max(o.demand_mw, o.generation_mw))}
    rows = [[o.line, day.words.listed(o.buses, 4), o.period, o.demand_mw, o.generation_mw] for o in worst.values()]
    columns = day.columns("line", "buses_cut_off", "period", ("demand", 1), ("generation_mw", 1))
    return Table(columns, sorted(rows, key=lambda row: str(row[0])), day.words("table.splitting"))


def shortfalls(day: Day) -> Table:
    words = day.words
    rows = [
        [
            *(words.stage(stage.name), s.period, words(f"shortfall.{s.kind}", where=place(s.where, stage, words))),
            *(s.mw, "; ".join(reasons(s, day.causes(stage), words, figures=True))),
        ]
        for stage in day.run.stages
        for s in stage.binding.shortfalls
        if s.period in own_periods(day.run, stage)
    ]
    return Table(
        [*day.columns("stage", "period", "shortfall", ("mw", 2)), Column(words("column.cause"), wrap=True)], rows
    )


def mitigations(day: Day) -> Table:
    words = day.words
    rows = [
        [
            *(words.stage(stage.name), m.period, m.agent, m.unit, words(f"concept.{m.product}")),
            *(m.residual_supply_index, m.mw, m.offered_price, m.price, words(f"reference.{m.reference}")),
        ]
        for stage in day.run.stages
        for m in stage.mitigations
    ]
    figures = (("supply_index", 3), ("mw", 1), ("offered_price", 2), ("mitigated_price", 2))
    return Table(day.columns("stage", "period", "agent", "unit", "product", *figures, "reference"), rows)
