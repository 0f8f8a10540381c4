"""Charts of prices and generation."""

from collections.abc import Iterable
from itertools import cycle
from typing import Any

import numpy as np

from despacho.domain import NOISE_MW, PRODUCTS, Floats, Stage
from despacho.reports.day.context import Day
from despacho.reports.page import COLORS, Chart, View

Trace = dict[str, Any]

MOST_TECHNOLOGIES = 10
MOST_UNITS = 14
RAISED, CUT = "#e08a1e", "#1f5f99"
_TECHNOLOGY_COLORS = {
    **{"hydro": "#3b82c4", "thermal": "#d9773a", "gas": "#e59444", "coal": "#55585e", "liquids": "#a8483c"},
    **{"oil": "#a8483c", "solar": "#f0c23b", "wind": "#45b5a0", "cogeneration": "#86a33f", "nuclear": "#7b61a8"},
}
_SPARE_COLORS = ("#7b61a8", "#d36fa4", "#8a6d4b", "#5bb5dd", "#9aa5b1", "#2f6f62", "#b9a0d8", "#c9b27c", "#27405c")


def mpo(day: Day) -> Chart:
    hover = "%{y:,.2f} · %{text}"
    traces = [
        _price_line(day, stage, stage.prices.mpo)
        | {"text": stage.prices.marginal_unit[stage.columns.start :], "hovertemplate": hover}
        for stage in day.run.stages
    ]
    return _by_period(day, "chart.mpo", day.words("word.per_mwh"), traces=traces, half=True)


def reserve_prices(day: Day) -> list[Chart]:
    views = [
        View(day.words(f"concept.{product}"), [_price_line(day, s, s.prices.reserve[product]) for s in day.run.stages])
        for product in PRODUCTS
        if any(np.any(stage.scenario.reserve_requirement_mw.get(product, 0)) for stage in day.run.stages)
    ]
    return [_by_period(day, "chart.reserves", day.words("word.per_mw_h"), views=views, half=True)] if views else []


def _price_line(day: Day, stage: Stage, values: Floats) -> Trace:
    """The day-ahead line is wide and pale where sessions are drawn over it, so that equal prices hide nothing."""
    underneath = stage.number == 0 and len(day.run.stages) > 1
    color = "#a9c4dd" if underneath else COLORS[stage.number % len(COLORS)]
    return {
        "type": "scatter",
        "mode": "lines" if underneath else "lines+markers",
        "name": day.words.stage(stage.name),
        "x": [t + 1 for t in stage.columns],
        "y": values[stage.columns.start :],
        "line": {"shape": "hvh", "color": color, "width": 7 if underneath else 2},
        "marker": {"size": 4},
        "hovertemplate": "%{y:,.2f}",
    }


def generation(day: Day) -> Chart:
    """Arrays span the whole day, so the last stage holds the final schedule."""
    words, views = day.words, []
    for stage, label in _schedules(day):
        for name, dispatch in (("binding", stage.binding), ("ideal", stage.ideal)):
            traces = _technology_bars(day, dispatch.mw)
            if dispatch.exchange_mw.any():
                traces.append(_bars(words("chart.imports"), dispatch.exchange_mw.sum(axis=0), "#b7c0ca"))
            demand = _bars(words("chart.demand"), stage.scenario.demand_mw, "#1c2733")
            traces.append(demand | {"type": "scatter", "line": {"width": 1.5, "dash": "dot"}, "mode": "lines"})
            views.append(View(" · ".join(filter(None, [words(f"term.{name}"), label])), traces))
    return _by_period(day, "chart.generation", "MW", views=views, height=380)


def departures(day: Day) -> list[Chart]:
    """Binding against ideal, by period and by unit."""
    words = day.words
    changes = [(label, stage.binding.mw - stage.ideal.mw) for stage, label in _schedules(day)]
    if all(np.abs(change_mw).max() < NOISE_MW for _, change_mw in changes):
        return []
    by_period, by_unit = [], []
    for label, change_mw in changes:
        up = _technology_bars(day, np.maximum(change_mw, 0))
        named = {trace["name"] for trace in up}
        down = [t | {"showlegend": t["name"] not in named} for t in _technology_bars(day, np.minimum(change_mw, 0))]
        by_period.append(View(label or words.stage("day_ahead"), up + down))
        by_unit.append(View(by_period[-1].label, _unit_bars(day, change_mw * day.settings.period_hours)))
    layout = {"barmode": "relative", "yaxis": {"type": "category", "autorange": "reversed", "showgrid": False}}
    layout |= {"xaxis": {"showgrid": True}}
    return [
        _by_period(day, "chart.departures", "MW", views=by_period, half=True, height=400),
        Chart(words("chart.departing_units"), layout=layout, x_title="MWh", views=by_unit, half=True, height=400),
    ]


def _schedules(day: Day) -> list[tuple[Stage, str]]:
    if day.final is day.day_ahead:
        return [(day.day_ahead, "")]
    return [(day.day_ahead, day.words.stage("day_ahead")), (day.final, day.words("stage.final"))]


def _technology_bars(day: Day, mw: Floats) -> list[Trace]:
    """The largest technology at the bottom, each in the same colour in every chart."""
    kinds = np.array([unit.technology for unit in day.day_ahead.scenario.units], dtype=object)
    ranked = sorted(set(kinds), key=lambda kind: (-day.day_ahead.binding.mw[kinds == kind].sum(), kind))
    spare = cycle(_SPARE_COLORS)
    series = [
        (day.words.technology(kind), kinds == kind, _TECHNOLOGY_COLORS.get(kind.casefold()) or next(spare))
        for kind in ranked[:MOST_TECHNOLOGIES]
    ]
    series.append((day.words("word.others"), np.isin(kinds, ranked[MOST_TECHNOLOGIES:]), "#c3ccd6"))
    return [_bars(name, mw[rows].sum(axis=0), color) for name, rows, color in series if mw[rows].any()]


def _bars(name: str, mw: Floats, color: str) -> Trace:
    trace = {"type": "bar", "name": name, "legendgroup": name, "x0": 1, "dx": 1, "y": mw.round(2)}
    return trace | {"marker": {"color": color}, "hovertemplate": "%{y:,.1f} MW"}


def _unit_bars(day: Day, change_mwh: Floats) -> list[Trace]:
    up, down = np.maximum(change_mwh, 0).sum(axis=1), np.minimum(change_mwh, 0).sum(axis=1)
    largest = [row for row in np.argsort(down - up, kind="stable")[:MOST_UNITS] if up[row] - down[row] >= NOISE_MW]
    rows = sorted(largest, key=lambda row: -(up[row] + down[row]))
    shared = {"type": "bar", "orientation": "h", "y": [day.day_ahead.scenario.units[row].name for row in rows]}
    return [
        shared | {"name": day.words(key), "x": mwh[rows], "marker": {"color": color}, "hovertemplate": "%{x:,.1f} MWh"}
        for key, mwh, color in (("chart.raised", up, RAISED), ("chart.cut", down, CUT))
    ]


def _by_period(day: Day, key: str, y_title: str, traces: Iterable[Trace] = (), **options: Any) -> Chart:
    periods = day.settings.periods
    layout = {
        "barmode": "relative",
        "bargap": 0.15,
        "hovermode": "x unified",
        "showlegend": True,
        "xaxis": {"range": [0.4, periods + 0.6], "tick0": 0, "dtick": -(-periods // 12)},
    }
    return Chart(day.words(key), list(traces), layout, day.words("column.period"), y_title, **options)
