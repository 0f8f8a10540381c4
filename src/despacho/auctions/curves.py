"""Supply and demand as the corners of a line, for the chart."""

import math
from collections.abc import Iterable, Iterator

from despacho.strategy.clock import DemandCurve


def steps(lots: Iterable[tuple[float, float]]) -> Iterator[tuple[float, float]]:
    """From (price, quantity) in merit order to (cumulative quantity, price)."""
    total = 0.0
    for price, quantity in lots:
        yield total, price
        total += quantity
        yield total, price


def demand_line(demand: DemandCurve, lowest: float, highest: float) -> list[tuple[float, float]]:
    """(quantity, price) from the top down, drawn at least between the two prices."""
    top_price, top_quantity = demand.points[-1]
    if top_price == math.inf:
        return [(top_quantity, highest), (top_quantity, lowest)]
    corners = [(quantity, price) for price, quantity in reversed(demand.points)]
    return [(0.0, top_price), *corners, (demand.largest, min(lowest, demand.points[0][0]))]
