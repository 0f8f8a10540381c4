"""The network in a period of the final schedule: loading, binding limits and the contingencies behind them."""

import math
from collections import defaultdict
from typing import Any

import numpy as np

from despacho.domain import Floats, Stage
from despacho.reports.day.context import Day, within_budget
from despacho.reports.day.network_layout import label_sides, line_ends, positions
from despacho.reports.explain.guards import Cause
from despacho.reports.explain.question import cause_text, stage_in_force
from despacho.reports.page import Chart, View

Trace = dict[str, Any]

MOST_LINES = 6_000  # over all the periods offered, which keeps the page quick
MOST_LABELS = 40
_STYLES: dict[str, dict[str, Any]] = {
    "light": {"color": "#b4c2d0", "width": 1.3},
    "medium": {"color": "#3b82c4", "width": 2},
    "heavy": {"color": "#e9a23b", "width": 3},
    "out": {"color": "#8793a0", "width": 1.5, "dash": "dot"},
    "lost": {"color": "#7b3fa8", "width": 3, "dash": "4px,3px"},
    "binding": {"color": "#c8453b", "width": 4},
}


def network_diagram(day: Day) -> Chart:
    words, network = day.words, day.final.scenario.network
    places = positions(network)
    ends = line_ends(network, places)
    every = [(stage_in_force(day.run, t + 1), t) for t in range(day.settings.periods)]
    tightest = max(every, key=lambda at: _tightness(*at))
    shown = within_budget(every, tightest, MOST_LINES // len(network.lines))
    buses = {
        "type": "scatter",
        "mode": "markers+text" if len(places) <= MOST_LABELS else "markers",
        "x": places[:, 0],
        "y": places[:, 1],
        "text": [bus.name for bus in network.buses],
        "textposition": label_sides(places) if len(places) <= MOST_LABELS else "middle right",
        "textfont": {"size": 10},
        "hovertext": [" · ".join(filter(None, [bus.name, bus.area])) for bus in network.buses],
        "hoverinfo": "text",
        "marker": {"size": 7 if len(places) <= MOST_LABELS else 4, "color": "#12324f"},
        "cliponaxis": False,
        "showlegend": False,
    }
    legend = {"orientation": "v", "x": 0, "y": 1, "yanchor": "top", "bgcolor": "rgba(255,255,255,0.7)"}
    layout = {"xaxis": {"visible": False}, "yaxis": {"visible": False, "scaleanchor": "x"}, "legend": legend}
    return Chart(
        words("chart.network"),
        [buses],
        layout | {"hovermode": "closest", "showlegend": True},
        note=words("chart.network_note"),
        height=720 if len(places) > 12 else 340,
        views=[_view(day, stage, t, ends, places) for stage, t in shown],
        selected=shown.index(tightest),
    )


def _tightness(stage: Stage, t: int) -> tuple[float, float]:
    return sum(x.shadow_price for x in stage.limits if x.period == t + 1), stage.scenario.demand_mw[t]


def _view(day: Day, stage: Stage, t: int, ends: Floats, places: Floats) -> View:
    words = day.words
    limits = [limit for limit in stage.limits if limit.period == t + 1]
    reached: dict[str, list[str]] = defaultdict(list)
    for limit in limits:
        if limit.kind in ("line", "n-1"):
            reached[limit.name].append(cause_text(Cause(limit.kind, limit.name, limit.outage), words))
    lost = {limit.outage for limit in limits}
    groups: dict[str, list[int]] = {style: [] for style in _STYLES}
    hovers = []
    for row, line in enumerate(stage.scenario.network.lines):
        mw = float(stage.flows_mw[row, t])
        loading = abs(mw) / line.limit_mw if line.limit_mw else 0
        style = "heavy" if loading >= 0.8 else "medium" if loading >= 0.5 else "light"
        if t + 1 in line.out_periods:
            style = "out"
        groups["binding" if line.name in reached else "lost" if line.name in lost else style].append(row)
        way = " → ".join((line.from_bus, line.to_bus)[:: -1 if mw < 0 else 1])
        rating = f" · {words.number(100 * loading, 0)}%" if math.isfinite(line.limit_mw) else ""
        flow = f"{words.number(abs(mw), 1)} MW{rating}"
        hovers.append("\n".join([f"{line.name}: {way}", flow, *reached.get(line.name, ())]))
    middles = ends.mean(axis=1).round(1)
    traces = [_lines(words(f"line.{style}"), ends[rows], style) for style, rows in groups.items() if rows]
    invisible = {"type": "scatter", "mode": "markers", "marker": {"opacity": 0}, "showlegend": False}
    traces.append(invisible | {"x": middles[:, 0], "y": middles[:, 1], "hovertext": hovers, "hoverinfo": "text"})
    traces += _rationing(day, stage, t, places)
    labels = [
        _label(stage.scenario.network.lines[row].name, middles[row], n) for n, row in enumerate(groups["binding"])
    ]
    areas = [cause_text(Cause(x.kind, x.name), words) for x in limits if x.kind in ("interface", "area_minimum")]
    note = words("chart.also_binding", limits="; ".join(areas)) if areas else ""
    return View(words.period(t + 1).capitalize(), traces, {"annotations": labels[:12]}, note)


def _lines(name: str, ends: Floats, style: str) -> Trace:
    path = np.concatenate([ends, np.full((len(ends), 1, 2), np.nan)], axis=1).reshape(-1, 2)
    trace = {"type": "scatter", "mode": "lines", "name": name, "x": path[:, 0], "y": path[:, 1]}
    return trace | {"line": _STYLES[style], "hoverinfo": "skip"}


def _label(name: str, middle: Floats, count: int) -> dict[str, Any]:
    """On alternate sides, as binding lines tend to be neighbours."""
    color = _STYLES["binding"]["color"]
    offset = {
        "ax": (-70, 70)[count % 2],
        "ay": (-50, 50, -15)[count // 2 % 3],
        "arrowwidth": 1,
        "arrowcolor": "#1c2733",
    }
    return {
        "x": middle[0],
        "y": middle[1],
        "text": name,
        "font": {"color": color},
        "bgcolor": "#ffffff",
        "bordercolor": color,
        **offset,
    }


def _rationing(day: Day, stage: Stage, t: int, places: Floats) -> list[Trace]:
    unserved = [s for s in stage.binding.shortfalls if (s.kind, s.period) == ("rationing", t + 1)]
    if not unserved:
        return []
    at = places[[stage.scenario.network.bus_index[shortfall.where] for shortfall in unserved]]
    marker = {"symbol": "circle-open", "size": 18, "color": "#c8453b", "line": {"width": 2}}
    trace = {"type": "scatter", "mode": "markers", "name": day.words("line.rationing"), "marker": marker}
    return [trace | {"x": at[:, 0], "y": at[:, 1], "hoverinfo": "skip"}]
