"""`report.xlsx`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from despacho.reports.day import market_tables as market
from despacho.reports.day import money_tables as money
from despacho.reports.day.context import Day
from despacho.reports.day.notices import notices
from despacho.reports.explain.restrictions import method
from despacho.reports.page import Column, Table
from despacho.reports.sheets import Sheet


def sheets(day: Day, ledger_rows: Sequence[Sequence[Any]]) -> list[Sheet]:
    """The same sheets for every day, so that a user's links to them hold; then those that only some days need."""
    words = day.words

    def sheet(key: str, table: Table, key_columns: int = 0) -> Sheet:
        return Sheet(words(f"sheet.{key}"), [replace(table, title="")], key_columns=key_columns)

    summary = [_figures(day), money.by_stage_and_concept(day)]
    subtitle = " · ".join(filter(None, [day.dated, day.settings.description]))
    warnings = [[words(f"tone.{notice.tone}"), notice.text] for notice in notices(day)]
    balancing = [row for row, p in zip(ledger_rows, day.postings, strict=True) if p.stage == "balancing"]
    occasional = {
        "limits": market.limits(day),
        "splitting": market.splitting_outages(day),
        "shortfalls": market.shortfalls(day),
        "mitigation": market.mitigations(day),
    }
    return [
        Sheet(words("sheet.summary"), summary, words("page.title"), subtitle),
        sheet("warnings", Table([*day.columns("level"), Column(words("column.warning"), wrap=True)], warnings)),
        sheet("accounts", _accounts(day), 1),
        sheet("prices", market.prices(day), 2),
        sheet("binding", market.dispatch(day, "binding"), 2),
        sheet("ideal", market.dispatch(day, "ideal"), 2),
        sheet("reserves", market.reserves(day), 2),
        sheet("reconciliations", market.reconciliations(day), 1),
        sheet("restrictions", replace(money.restrictions(day), note="\n".join(method(words)))),
        sheet("balancing", money.ledger(day, balancing), 2),
        sheet("reliability", money.reliability(day), 1),
        sheet("contracts", money.contracts(day, day.run.settlement.contracts), 1),
        sheet("ledger", money.ledger(day, ledger_rows), 2),
        sheet("adjustments", money.adjustments(day, day.run.adjustments)),
        sheet("rules", money.rules(day, day.postings)),
        sheet("stages", market.stages(day), 1),
        *(sheet(key, table) for key, table in occasional.items() if table.rows),
    ]


def _figures(day: Day) -> Table:
    words, stage, settlement = day.words, day.day_ahead, day.run.settlement
    price, currency = words("word.per_mwh"), day.settings.currency
    rows: list[tuple[str, str, Any]] = [
        ("cost", currency, stage.binding.summary.cost),
        ("ideal_cost", currency, stage.ideal.summary.cost),
        ("demand", "MWh", stage.scenario.demand_mw.sum() * day.settings.period_hours),
        ("mpo", price, market.mean_mpo(stage)),
        ("restrictions", currency, settlement.restriction_cost),
        ("uplift", price, settlement.uplift_per_mwh),
        ("levy", price, settlement.levy_per_mwh),
        ("audit", "", words("figure.failed" if day.findings else "figure.passed")),
    ]
    return Table(day.columns("figure", "measure", ("value", 2)), [[words(f"figure.{k}"), *rest] for k, *rest in rows])


def _accounts(day: Day) -> Table:
    table = money.by_family(day, day.postings, "account")
    rows = [[*row, day.statement_names[row[0]]] for row in table.rows]
    return Table([*table.columns, *day.columns("statement")], rows, total=[*table.total, None])
