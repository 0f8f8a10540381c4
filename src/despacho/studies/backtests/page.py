"""The page of a backtest, and its tables as people read them."""

from typing import Any

import pandas as pd

from despacho.files.words import some
from despacho.reports.page import COLORS, Block, Chart, Headline, Notice, Page, Section, Table, View
from despacho.studies.backtests.scores import Backtest

PRICES = {"day_ahead": "Day-ahead ideal price", "ex_post": "Spot price"}

_LABELS = {
    "basis": "Against",
    "date": "Date",
    "days": "Days",
    "period": "Hour",
    "exact_pct": "Exact, %",
    "mean_error_pct": "Mean error, %",
    "bias_pct": "Bias, %",
    "same_offer_pct": "Same offer, %",
    "merit_order_exact_pct": "Merit order: exact, %",
    "merit_order_error_pct": "Merit order: error, %",
    "published": "XM",
    "price": "Ours",
    "error_pct": "Error, %",
    "marginal_plant": "Our plant",
    "xm_marginal_plant": "XM's plant",
}
_METHOD = (
    "Our price is the MPO of the price dispatch plus Δ, the start costs that thermal plants do not recover, over the "
    "day's demand. An hour is exact when it is within half a peso of XM's price. The mean error is the mean over hours "
    "of the difference, without its sign, as a share of XM's price. XM's marginal plant is inferred: its offer is the "
    "published price less the one Δ that fits the day. 'Same offer' is the share of hours in which that offer is our "
    "MPO. The merit order takes each hour by itself, cheapest first, on the same offers and demand."
)
_DAYS_IN_ONE_CHART = 14


def labelled(frame: pd.DataFrame) -> pd.DataFrame:
    shown = frame[[column for column in frame.columns if column in _LABELS]].copy()
    if "basis" in shown:
        shown["basis"] = shown.basis.map(PRICES)
    if "xm_marginal_plant" in shown:
        shown["xm_marginal_plant"] = [some(plants.split(" / "), 2) or "unknown" for plants in shown.xm_marginal_plant]
        shown[["published", "price"]] = shown[["published", "price"]].round().astype(int)
    return shown.rename(columns=_LABELS)


def backtest_page(result: Backtest) -> Page:
    headlines = [headline for row in result.summary.to_dict("records") for headline in _headlines(row)]
    sections = [Section(PRICES[basis], _blocks(result, basis)) for basis in result.summary.basis]
    sections.append(Section("Method", [_METHOD, Table.from_frame(labelled(result.summary), decimals=1)]))
    if result.failures:
        rows = [[day, str(error)] for day, error in result.failures.items()]
        sections.append(Section("Days left out", [Table(["Day", "Why"], rows)]))
    notices = [Notice(warning) for warning in result.warnings]
    notices += [Notice(f"Days left out: {len(result.failures)}. The last table says why.")] if result.failures else []
    subtitle = f"{result.days.date.min()} to {result.days.date.max()}; days: {len(result.days)}"
    return Page("Backtest against XM's prices", subtitle, headlines, sections, notices)


def _headlines(row: dict[Any, Any]) -> list[Headline]:
    name = PRICES[row["basis"]]
    exact = f"Merit order: {row['merit_order_exact_pct']:.1f}%. Same offer as XM: {row['same_offer_pct']:.1f}%"
    return [
        Headline(f"{name}: hours exact", f"{row['exact_pct']:.1f}%", exact),
        Headline(
            f"{name}: mean error", f"{row['mean_error_pct']:.2f}%", f"Merit order: {row['merit_order_error_pct']:.2f}%"
        ),
    ]


def _blocks(result: Backtest, basis: str) -> list[Block]:
    hours, days, worst = (frame[frame.basis == basis] for frame in (result.hours, result.days, result.worst_hours))
    if len(days) <= _DAYS_IN_ONE_CHART:
        starts = {"tickvals": list(range(0, len(hours), 24)), "ticktext": list(days.date), "showgrid": True}
        whole = Chart("Every hour", _prices(hours, list(range(len(hours)))), {"xaxis": starts}, y_title="COP/MWh")
    else:
        means = hours.groupby("date", as_index=False)[["published", "price"]].mean()
        whole = Chart("Mean price of each day", _prices(means, means.date), y_title="COP/MWh")
    views = [View(str(date), _prices(rows, rows.period)) for date, rows in hours.groupby("date")]
    hardest = int(days.mean_error_pct.to_numpy().argmax())
    note = "It opens on the day with the largest error."
    blocks: list[Block] = [whole, Chart("One day", [], {}, "Hour", "COP/MWh", note, views=views, selected=hardest)]
    if len(worst):
        blocks.append(Table.from_frame(labelled(worst.drop(columns="basis")), "The worst hours", "In COP/MWh.", 1))
    return [*blocks, Table.from_frame(labelled(days.drop(columns="basis")), "Each day", decimals=1)]


def _prices(rows: pd.DataFrame, x: Any) -> list[dict[str, Any]]:
    def line(column: str, name: str, plants: str, **style: object) -> dict[str, Any]:
        trace = {"type": "scatter", "mode": "lines", "x": x, "y": rows[column], "name": name, "line": style}
        hourly = {"text": rows[plants], "line": style | {"shape": "hvh"}} if plants in rows else {}
        return trace | hourly

    return [
        line("published", "XM", "xm_marginal_plant", color=COLORS[0], width=3.5),
        line("price", "Ours", "marginal_plant", color=COLORS[1], width=1.5),
    ]
