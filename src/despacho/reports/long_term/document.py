"""Lay a result out as headline figures, charts and tables."""

from dataclasses import replace
from pathlib import Path

from despacho.reports.long_term.charts import charts
from despacho.reports.long_term.words import word
from despacho.reports.numbers import Language, format_number
from despacho.reports.page import Column, Headline, Notice, Page, Section, Table, write_page
from despacho.reports.sheets import Sheet, write_workbook
from despacho.strategy.result import Result

_AWARD_FIGURES = ("quantity", "unmet", "payment", "highest_mpo", "scarcity_refund")
_FIGURES = {
    "gpps": ("price", *_AWARD_FIGURES),
    "clock": ("price", "rounds", *_AWARD_FIGURES),
    "sealed_bid": ("price", *_AWARD_FIGURES),
    "medium_term": ("quantity", "payment", "surplus"),
    "cournot": ("price", "competitive_price", "lowest_price", "highest_price", "equilibria", "simulations_converged"),
    "supply_function": ("price", "competitive_price", "lowest_price", "highest_price", "clearings"),
    "learning": ("median_price", "sincere_price", "price_deviation", "o_pc", "e_a", "o_g"),
}
_TABLES = {  # of the page; the first is also the terminal's
    "gpps": ("projects", "years", "awards", "obligations", "reliability"),
    "clock": ("awards", "rounds", "obligations", "reliability"),
    "sealed_bid": ("awards", "obligations", "reliability"),
    "medium_term": ("prices", "mechanisms", "awards", "contracts"),
    "cournot": ("quantities", "simulations"),
    "supply_function": ("years", "quantities"),
    "learning": ("variants", "bids", "agents"),
}
_LEFT_OUT = {"variants": ("product", "closing", "information", "median_price", "quantity")}  # to fit a screen
_NOT_IN_WORKBOOK = ("curves", "convergence", "equilibria")  # the data of charts, and a table of any length
_PAGE_ROWS = 1000


def write_reports(result: Result, name: str, folder: Path, lang: Language) -> None:
    """report.html and report.xlsx."""
    settings = result.summary["settings"]
    about = [settings["description"], settings["currency"], f"{word('seed', lang)} {settings['seed']}"]
    tables = [_shortened(result, name, lang, _PAGE_ROWS) for name in _TABLES[result.kind] if name in result.tables]
    page = Page(
        f"{word(result.kind, lang)}: {name}",
        " · ".join(filter(None, about)),
        headlines(result, lang),
        [Section(word("charts", lang), charts(result, lang)), Section(word("tables", lang), tables)],
        [Notice(getattr(caution, lang)) for caution in result.cautions],
        lang=lang,
    )
    write_page(page, folder / "report.html")
    names = [name for name in result.tables if name not in _NOT_IN_WORKBOOK]
    sheets = [Sheet(word(name, lang), [replace(_table(result, name, lang), title="")]) for name in names]
    write_workbook(folder / "report.xlsx", sheets)


def headlines(result: Result, lang: Language) -> list[Headline]:
    """With several variants, the figures are the first one's, and say so."""
    summary = result.summary
    note = summary["variant"] if len(result.tables.get("variants", ())) > 1 else ""
    return [
        Headline(
            word("mean_price" if (result.kind, key) == ("gpps", "price") else key, lang),
            format_number(summary[key], lang, _decimals([summary[key]])),
            note,
            "bad" if key == "simulations_converged" and not summary["converged"] else "plain",
        )
        for key in _FIGURES[result.kind]
        if summary.get(key) is not None
    ]


def main_table(result: Result, lang: Language, rows: int) -> Table:
    """The table that says most, cut to some rows."""
    return _shortened(result, _TABLES[result.kind][0], lang, rows)


def _shortened(result: Result, name: str, lang: Language, rows: int) -> Table:
    table = _table(result, name, lang, _LEFT_OUT.get(name, ()))
    if len(table.rows) <= rows:
        return table
    return replace(table, rows=table.rows[:rows], note=word("more_rows", lang).format(rows, name))


def _table(result: Result, name: str, lang: Language, left_out: tuple[str, ...] = ()) -> Table:
    frame = result.tables[name].drop(columns=list(left_out))
    if len(frame):
        frame = frame.dropna(axis="columns", how="all")
    if "side" in frame:
        frame["side"] = [word(side, lang) for side in frame["side"]]
    if "year" in frame:
        frame["year"] = frame["year"].astype(str)  # a name, with no thousands mark
    table = Table.from_frame(frame)
    columns = [
        Column(word(key, lang), _decimals(frame[key].dropna().tolist()) if frame[key].dtype.kind == "f" else None)
        for key in frame
    ]
    return replace(table, columns=columns, title=word(name, lang))


def _decimals(values: list[float]) -> int:
    """None for whole numbers, two as a rule, and more where small numbers need them."""
    if all(value == round(value) for value in values):
        return 0
    largest = max(map(abs, values))
    exact = next((places for places in (2, 3, 4) if all(value == round(value, places) for value in values)), None)
    return exact or (4 if largest < 1 else 2)
