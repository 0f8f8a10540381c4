"""A chart as the JSON that the page's script draws, with every name escaped."""

import html
import json
import math
from collections.abc import Mapping
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from markupsafe import Markup

if TYPE_CHECKING:
    from despacho.reports.page import Chart

COLORS = ("#1f5f99", "#e08a1e", "#2a9d8f", "#c8453b", "#7b61a8", "#8a6d4b", "#d36fa4", "#7f9a2e", "#5bb5dd", "#6b7785")
"""Series take these in order: blue, orange, green, red, and so on."""

_TEMPLATES = ("hovertemplate", "texttemplate")


def chart_json(chart: "Chart") -> Markup:
    """Safe inside a script element: it holds no `<`."""
    figure = {
        "traces": chart.traces,
        "layout": chart.layout,
        "base": {
            "colorway": COLORS,
            "xaxis": {"title": {"text": chart.x_title}},
            "yaxis": {"title": {"text": chart.y_title}},
        },
        "views": [{"traces": view.traces, "layout": view.layout} for view in chart.views],
    }
    text = json.dumps(_plain(figure), ensure_ascii=False, separators=(",", ":"))
    return Markup(text.replace("<", "\\u003c"))


def _plain(value: Any) -> Any:
    """JSON types only. Plotly reads tags and entities in any string, so strings are escaped; a newline breaks."""
    if isinstance(value, str):
        return html.escape(value, quote=False).replace("\n", "<br>")
    if isinstance(value, float | Decimal):
        return float(value) if math.isfinite(value) else None
    if value is None or isinstance(value, int):
        return value
    if isinstance(value, Mapping):
        return {key: item if key in _TEMPLATES else _plain(item) for key, item in value.items()}
    if hasattr(value, "tolist"):
        return _plain(value.tolist())
    if hasattr(value, "isoformat"):
        return value.isoformat()
    return [_plain(item) for item in value]
