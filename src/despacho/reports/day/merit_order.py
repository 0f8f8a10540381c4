"""The merit order of a period, with its marginal unit."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from despacho.domain import NOISE_MW, Floats, Stage
from despacho.reports.day.context import Day, within_budget
from despacho.reports.explain.price import who_set
from despacho.reports.explain.question import own_periods
from despacho.reports.page import Chart, View

MOST_BLOCKS = 12_000  # over all the periods offered, which keeps the page quick
_COLORS = {"dispatched": "#3b82c4", "marginal": "#c8453b", "inflexible": "#e9a23b", "idle": "#cfd6de"}


class Block(NamedTuple):
    """Part of an offer step. They sort as they are drawn: the energy taken, then the rest, each by price."""

    idle: bool
    price: float
    marginal: bool
    unit: str
    mw: float


def merit_order(day: Day) -> Chart:
    words, first = day.words, day.day_ahead
    dearest = (first, max(first.columns, key=lambda t: (first.prices.mpo[t], first.scenario.demand_mw[t])))
    every = [(stage, period - 1) for stage in day.run.stages for period in own_periods(day.run, stage)]
    steps = sum(len(offers[0]) for offers in first.scenario.offers)
    shown = within_budget(every, dearest, MOST_BLOCKS // steps)
    return Chart(
        words("chart.merit_order"),
        layout={"barmode": "overlay", "hovermode": "closest", "showlegend": True},
        x_title="MW",
        y_title=words("word.per_mwh"),
        note=words("chart.merit_order_note"),
        height=400,
        views=[_view(day, stage, t) for stage, t in shown],
        selected=shown.index(dearest),
    )


def blocks(stage: Stage, capacity_mw: Floats, t: int) -> list[Block]:
    found = []
    for row, unit in enumerate(stage.scenario.units):
        start_mw, output_mw = 0.0, float(stage.ideal.mw[row, t])
        for step in stage.scenario.offers[row][t]:
            end_mw = min(step.up_to_mw, float(capacity_mw[row, t]))
            taken_mw = max(min(end_mw, output_mw) - start_mw, 0)
            marginal = unit.name == stage.prices.marginal_unit[t] and step.price == stage.prices.mpo[t]
            found.append(Block(False, step.price, marginal, unit.name, taken_mw))
            found.append(Block(True, step.price, False, unit.name, end_mw - start_mw - taken_mw))
            start_mw = end_mw
    return sorted(block for block in found if block.mw >= NOISE_MW)


def _view(day: Day, stage: Stage, t: int) -> View:
    words, mpo = day.words, float(stage.prices.mpo[t])
    found = blocks(stage, day.causes(stage).limits.capacity_mw, t)
    widths = np.array([block.mw for block in found])
    centres = (np.cumsum(widths) - widths / 2).round(3).tolist()
    taken = [block for block in found if not block.idle]
    taken_mw, prices = sum(block.mw for block in taken), [mpo, *(block.price for block in taken)]
    traces = []
    for kind in _COLORS:
        if own := [(block, x) for block, x in zip(found, centres, strict=True) if _kind(block, mpo) == kind]:
            traces.append(_trace(day, kind, own))
    # Pinned to its block, which may be too thin to see.
    labels = [(x, f"{b.unit} · {words.number(mpo)}") for b, x in zip(found, centres, strict=True) if b.marginal]
    arrow = {"y": mpo, "ax": -50, "ay": -38, "arrowcolor": _COLORS["marginal"], "font": {"color": _COLORS["marginal"]}}
    dashed = {"type": "line", "line": {"width": 1, "dash": "dot", "color": "#44515f"}}
    layout = {
        "xaxis": {"range": [0, max(min(widths.sum(), 1.5 * taken_mw), 1)]},
        "yaxis": {"range": [1.1 * min(0, *prices), max(2.2 * mpo, 1.15 * max(prices), 1)]},
        "annotations": [{"x": x, "text": text, **arrow} for x, text in labels[-1:]],
        "shapes": [
            {**dashed, "xref": "paper", "x0": 0, "x1": 1, "y0": mpo, "y1": mpo},
            {**dashed, "yref": "paper", "y0": 0, "y1": 1, "x0": taken_mw, "x1": taken_mw},
        ],
    }
    return View(f"{words.stage(stage.name)} · {words.period(t + 1)}", traces, layout, who_set(stage, t, words))


def _kind(block: Block, mpo: float) -> str:
    if block.idle:
        return "idle"
    return "marginal" if block.marginal else "inflexible" if block.price > mpo else "dispatched"


def _trace(day: Day, kind: str, placed: Sequence[tuple[Block, float]]) -> dict[str, Any]:
    return {
        "type": "bar",
        "name": day.words(f"chart.{kind}"),
        "x": [x for _, x in placed],
        "y": [block.price for block, _ in placed],
        "width": [round(block.mw, 3) for block, _ in placed],
        "customdata": [block.unit for block, _ in placed],
        "marker": {"color": _COLORS[kind], "line": {"color": "#ffffff", "width": 0.4}},
        "hovertemplate": "%{customdata}<br>%{width:,.1f} MW · %{y:,.2f}<extra></extra>",
    }
