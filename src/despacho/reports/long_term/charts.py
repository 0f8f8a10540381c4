"""The charts of each kind of auction and study."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from despacho.reports.long_term.words import word
from despacho.reports.numbers import Language
from despacho.reports.page import COLORS, Chart, View
from despacho.strategy.result import Result

Trace = dict[str, Any]
_MOST_LINES = 50
_GREY = COLORS[-1]


def charts(result: Result, lang: Language) -> list[Chart]:
    drawers = {"gpps": _gpps, "clock": _clock, "cournot": _cournot, "supply_function": _spot, "learning": _learning}
    own = drawers[result.kind](result, lang) if result.kind in drawers else ()
    return [*([_supply_and_demand(result, lang)] if "curves" in result.tables else []), *own]


def _chart(lang: Language, title: str, x: str, y: str, traces: list[Trace], note: str = "", **more: Any) -> Chart:
    titles = {"x_title": x and word(x, lang), "y_title": word(y, lang), "note": note and word(note, lang)}
    return Chart(word(title, lang), traces, **{**titles, "half": True, **more})


def _line(name: str, x: Any, y: Any, **line: Any) -> Trace:
    return {
        "type": "scatter",
        "mode": "lines+markers" if len(x) == 1 else "lines",
        "name": name,
        "x": x,
        "y": y,
        "line": line,
    }


def _band(x: Any, low: Any, high: Any, color: str) -> Trace:
    outline = _line("", [*x, *x[::-1]], [*low, *high[::-1]], width=0)
    return {**outline, "fill": "toself", "fillcolor": color, "opacity": 0.18, "showlegend": False, "hoverinfo": "skip"}


def _box(name: str, values: Any) -> Trace:
    return {
        "type": "box",
        "name": name,
        "y": values,
        "boxpoints": "all",
        "jitter": 0.6,
        "pointpos": 0,
        "showlegend": False,
    }


def _supply_and_demand(result: Result, lang: Language) -> Chart:
    views = []
    for market, points in result.tables["curves"].groupby("market", sort=False):
        sides = points.groupby("side", sort=False)
        colors = {"supply": COLORS[0], "demand": COLORS[1]}
        traces = [_line(word(side, lang), rows["quantity"], rows["price"], color=colors[side]) for side, rows in sides]
        if result.kind in ("clock", "sealed_bid") and result.summary["price"] is not None:
            point = _line(word("result", lang), [result.summary["quantity"]], [result.summary["price"]])
            traces.append({**point, "mode": "markers", "marker": {"size": 12, "color": COLORS[3]}})
        views.append(View(market, traces))
    traces, choices = ([], views) if views[0].label else ([dict(trace) for trace in views[0].traces], [])
    return _chart(lang, "curves", "quantity", "price", traces, views=choices, half=result.kind in ("clock", "gpps"))


def _gpps(result: Result, lang: Language) -> Iterator[Chart]:
    won, years = result.tables["awards"].query("quantity > 0"), result.tables["years"]
    bars = [
        {"type": "bar", "name": name, "x": rows["year"], "y": rows["quantity"]} for name, rows in won.groupby("offer")
    ]
    demand = _line(word("demand", lang), years["year"], years["demand"], color=_GREY, dash="dash")
    layout = {"barmode": "stack", "xaxis": {"dtick": 1, "tickformat": "d"}}
    yield _chart(lang, "awards_by_year", "year", "quantity", [*bars, demand], layout=layout)


def _clock(result: Result, lang: Language) -> Iterator[Chart]:
    rounds = result.tables["rounds"]
    supply = {"type": "bar", "name": word("supply", lang), "x": rounds["round"], "y": rounds["supply"]}
    yield _chart(
        lang, "rounds", "round", "quantity", [supply, _line(word("demand", lang), rounds["round"], rounds["demand"])]
    )


def _cournot(result: Result, lang: Language) -> Iterator[Chart]:
    days = result.tables["prices"]
    if len(days) > 1:
        traces = [
            _band(days["day"], days["lowest_price"], days["highest_price"], COLORS[0]),
            _line(word("mean_price", lang), days["day"], days["price"], color=COLORS[0]),
            _line(word("competitive_price", lang), days["day"], days["competitive_price"], color=_GREY, dash="dash"),
        ]
        yield _chart(lang, "prices", "day", "price", traces, "band", half=False)
    yield _chart(
        lang, "spread", "", "mean_price", [_box(word("simulations", lang), result.tables["simulations"]["price"])]
    )
    paths = list(result.tables["convergence"].groupby("simulation"))[:_MOST_LINES]
    traces = [
        {**_line(str(number), rows["iteration"], rows["moved"], color=COLORS[0], width=1), "showlegend": False}
        for number, rows in paths
    ]
    yield _chart(lang, "convergence", "iteration", "moved", traces, "first_day")


def _spot(result: Result, lang: Language) -> Iterator[Chart]:
    prices, years = result.tables["prices"], result.tables["years"]
    shares, traces = np.linspace(0, 100, 401), []
    for column in ("price", "competitive_price"):
        falling = prices.sort_values(column, ascending=False)
        reached = 100 * falling["hours"].cumsum().to_numpy() / falling["hours"].sum()
        levels = falling[column].to_numpy().take(np.searchsorted(reached, shares), mode="clip")
        traces.append(_line(word(column, lang), shares, levels, shape="vh"))
    yield _chart(lang, "duration", "share_of_hours", "price", traces, half=False)
    if len(years) > 1:
        boxes = [_box(word(column, lang), years[column]) for column in ("price", "competitive_price")]
        yield _chart(lang, "spread_of_years", "", "mean_price", boxes)
        mean = _line(word("running_mean", lang), np.arange(1, len(years) + 1), years["running_mean"])
        yield _chart(lang, "convergence", "years", "running_mean", [mean])


def _learning(result: Result, lang: Language) -> Iterator[Chart]:
    traces = []
    for index, (name, rows) in enumerate(result.tables["convergence"].groupby("variant", sort=False)):
        color = COLORS[index % len(COLORS)]
        traces.append({**_band(rows["episode"], rows["low_price"], rows["high_price"], color), "legendgroup": name})
        traces.append({**_line(name, rows["episode"], rows["price"], color=color), "legendgroup": name})
    yield _chart(lang, "convergence", "episode", "price", traces, "exploring", half=False)
    boxes = [_box(name, rows["price"]) for name, rows in result.tables["simulations"].groupby("variant", sort=False)]
    variants = result.tables["variants"]
    sincere = _line(word("sincere_price", lang), variants["variant"], variants["sincere_price"])
    sincere |= {"mode": "markers", "marker": {"symbol": "diamond-open", "size": 12, "color": _GREY}}
    yield _chart(lang, "spread", "", "price", [*boxes, sincere], half=False)
