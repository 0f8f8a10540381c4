"""The page of a backtest, and its tables as people read them."""

from typing import Any

import pandas as pd

from despacho.reports.page import COLORS, Block, Chart, Headline, Notice, Page, Section, Table, View
from despacho.reports.words import Words, catalogue
from despacho.studies.backtests.scores import Backtest

_DAYS_IN_ONE_CHART = 14


def labelled(frame: pd.DataFrame, words: Words) -> pd.DataFrame:
    shown = frame[[column for column in frame.columns if f"backtest_column.{column}" in catalogue()]].copy()
    if "basis" in shown:
        shown["basis"] = [words(f"backtest.{basis}") for basis in shown.basis]
    if "xm_marginal_plant" in shown:
        plants = (words.listed(names.split(" / "), 2) for names in shown.xm_marginal_plant)
        shown["xm_marginal_plant"] = [names or words("backtest.unknown") for names in plants]
        shown[["published", "price"]] = shown[["published", "price"]].round().astype(int)
    return shown.rename(columns=lambda column: words(f"backtest_column.{column}"))


def backtest_page(result: Backtest, words: Words) -> Page:
    headlines = [headline for row in result.summary.to_dict("records") for headline in _headlines(row, words)]
    sections = [Section(words(f"backtest.{basis}"), _blocks(result, basis, words)) for basis in result.summary.basis]
    summary = Table.from_frame(labelled(result.summary, words), decimals=1)
    sections.append(Section(words("method.title"), [words("backtest.method"), summary]))
    notices = [Notice(warning) for warning in result.warnings]
    if result.failures:
        rows = [[day, str(error)] for day, error in result.failures.items()]
        columns = [words("backtest_column.date"), words("backtest.why")]
        sections.append(Section(words("backtest.left_out"), [Table(columns, rows)]))
        notices.append(Notice(words("backtest.left_out_note", count=len(rows))))
    subtitle = words("backtest.span", first=result.days.date.min(), last=result.days.date.max(), count=len(result.days))
    return Page(words("backtest.title"), subtitle, headlines, sections, notices, lang=words.lang)


def _headlines(row: dict[Any, Any], words: Words) -> list[Headline]:
    def headline(key: str, column: str, merit_column: str, decimals: int) -> Headline:
        value, merit, same = (words.number(row[name], decimals) for name in (column, merit_column, "same_offer_pct"))
        label = words(f"backtest.{key}", price=words(f"backtest.{row['basis']}"))
        return Headline(label, f"{value}%", words(f"backtest.{key}_note", merit=merit, same=same))

    return [
        headline("exact", "exact_pct", "merit_order_exact_pct", 1),
        headline("error", "mean_error_pct", "merit_order_error_pct", 2),
    ]


def _blocks(result: Backtest, basis: str, words: Words) -> list[Block]:
    hours, days, worst = (frame[frame.basis == basis] for frame in (result.hours, result.days, result.worst_hours))
    if len(days) <= _DAYS_IN_ONE_CHART:
        starts = {"tickvals": list(range(0, len(hours), 24)), "ticktext": list(days.date), "showgrid": True}
        traces = _prices(hours, list(range(len(hours))), words)
        whole = Chart(words("backtest.hours"), traces, {"xaxis": starts}, y_title="COP/MWh")
    else:
        means = hours.groupby("date", as_index=False)[["published", "price"]].mean()
        whole = Chart(words("backtest.means"), _prices(means, means.date, words), y_title="COP/MWh")
    one_day = Chart(
        words("backtest.one_day"),
        [],
        x_title=words("backtest_column.period"),
        y_title="COP/MWh",
        note=words("backtest.one_day_note"),
        views=[View(str(date), _prices(rows, rows.period, words)) for date, rows in hours.groupby("date")],
        selected=int(days.mean_error_pct.to_numpy().argmax()),
    )
    worst, days = (labelled(frame.drop(columns="basis"), words) for frame in (worst, days))
    missed = [Table.from_frame(worst, words("backtest.worst"), words("backtest.worst_note"), 1)] if len(worst) else []
    return [whole, one_day, *missed, Table.from_frame(days, words("backtest.days"), decimals=1)]


def _prices(rows: pd.DataFrame, x: Any, words: Words) -> list[dict[str, Any]]:
    def line(column: str, plants: str, **style: object) -> dict[str, Any]:
        name = words(f"backtest_column.{column}")
        trace = {"type": "scatter", "mode": "lines", "x": x, "y": rows[column], "name": name, "line": style}
        hourly = {"text": rows[plants], "line": style | {"shape": "hvh"}} if plants in rows else {}
        return trace | hourly

    return [
        line("published", "xm_marginal_plant", color=COLORS[0], width=3.5),
        line("price", "marginal_plant", color=COLORS[1], width=1.5),
    ]
