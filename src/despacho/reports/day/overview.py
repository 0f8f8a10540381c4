"""`report.html`: what happened, then prices, generation, the network and the money."""

from dataclasses import replace

from despacho.reports.day import market_charts as charts
from despacho.reports.day import market_tables as market
from despacho.reports.day import money_tables as money
from despacho.reports.day.context import Day
from despacho.reports.day.merit_order import merit_order
from despacho.reports.day.money_charts import payments, restriction_causes
from despacho.reports.day.network_chart import network_diagram
from despacho.reports.day.notices import notices
from despacho.reports.explain.restrictions import method
from despacho.reports.page import Block, Headline, Notice, Page, Section

MOST_NOTICES = 6


def overview(day: Day) -> Page:
    words, warnings = day.words, notices(day)
    leading, others = warnings[:MOST_NOTICES], warnings[MOST_NOTICES:]
    if others:
        leading.append(Notice(words("page.more_warnings", count=len(others)), "plain"))
    shortfalls = replace(market.shortfalls(day), title=words("sheet.shortfalls"))
    blocks: dict[str, list[Block]] = {
        "prices": [charts.mpo(day), *charts.reserve_prices(day)],
        "generation": [charts.generation(day), *charts.departures(day)],
        "merit_order": [merit_order(day)],
        "network": _network(day),
        "restrictions": _restrictions(day),
        "money": _money(day),
        "solves": [replace(market.stages(day), note=words("page.stages_note"))],
        "warnings": [*others, *([shortfalls] if shortfalls.rows else [])],
    }
    versions = ", ".join(f"{name} {version}" for name, version in day.run.versions.items())
    return Page(
        title=words("page.title"),
        subtitle=" · ".join(filter(None, [day.dated, day.settings.description])),
        headlines=_headlines(day),
        notices=leading,
        sections=[Section(words(f"section.{key}"), found) for key, found in blocks.items() if found],
        footer=" ".join(filter(None, [words("page.footer"), versions])),
        lang=words.lang,
    )


def _headlines(day: Day) -> list[Headline]:
    words, stage, settlement, hours = day.words, day.day_ahead, day.run.settlement, day.settings.period_hours
    demand_mwh = float(stage.scenario.demand_mw.sum() * hours)
    uplift = sum(posting.amount for posting in day.postings if posting.concept == "uplift")
    mpo = stage.prices.mpo

    def short(value: float) -> str:
        return words.number(value, 0 if abs(value) >= 1000 or value == int(value) else 2)

    def headline(key: str, value: float, **figures: float) -> Headline:
        note = words(f"headline.{key}_note", **{name: short(figure) for name, figure in figures.items()})
        return Headline(words(f"headline.{key}"), short(value), note)

    restriction_cost = float(settlement.restriction_cost)
    audit = Headline(words("figure.audit"), words("figure.passed"), words("headline.audit_note"), "good")
    if day.findings:
        note = words("headline.findings", count=len(day.findings))
        audit = Headline(audit.label, words("figure.failed"), note, "bad")
    return [
        headline("cost", stage.binding.summary.cost, ideal=stage.ideal.summary.cost),
        headline("mpo", market.mean_mpo(stage), low=mpo.min(), high=mpo.max()),
        headline("restrictions", restriction_cost, rate=restriction_cost / demand_mwh if demand_mwh else 0),
        headline("uplift", float(settlement.uplift_per_mwh), total=float(uplift)),
        headline("demand", demand_mwh, peak=stage.scenario.demand_mw.max()),
        audit,
    ]


def _network(day: Day) -> list[Block]:
    drawn = [network_diagram(day)] if day.final.scenario.network.lines else []
    limits = replace(market.final_limits(day), note=day.words("page.limits_note"))
    return [*drawn, *(replace(table, half=True) for table in (limits, market.splitting_outages(day)) if table.rows)]


def _restrictions(day: Day) -> list[Block]:
    if not day.restriction_costs:
        return []
    note = f"{day.words('method.title')}. {' '.join(method(day.words))}"
    drawn = [restriction_causes(day)] if any(cost.amount for cost in day.restriction_costs) else []
    return [*drawn, replace(money.restrictions(day), note=note)]


def _money(day: Day) -> list[Block]:
    if not any(posting.amount for posting in day.postings):
        return []
    accounts = replace(money.by_family(day, day.postings, "account"), note=day.words("statement.signs"))
    return [payments(day), money.by_stage_and_concept(day), accounts]
