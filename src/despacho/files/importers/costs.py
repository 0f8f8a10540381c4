"""Cost curves and start categories, as other formats give them, in the terms of `offers` and `units`."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from despacho.domain import Step
from despacho.files.importers.imported import Row, tidy

NOISE = 1e-9


class Point(NamedTuple):
    """The cost of running for an hour at `mw`."""

    mw: float
    cost: float


class StartCategory(NamedTuple):
    """The cost of a start after at least `after_h` hours off."""

    after_h: float
    cost: float


@dataclass(frozen=True)
class Curve:
    """Rising steps and a no-load cost. `convex` is False if some point lay above the steps and was lost."""

    steps: tuple[Step, ...]
    no_load_cost: float
    convex: bool

    def offers(self, unit: str) -> list[Row]:
        """Rows of `offers`. The last step is left open, so that the unit's capacity ends it."""
        limits = [tidy(step.up_to_mw) for step in self.steps[:-1]]
        return [
            {"unit": unit, "price": tidy(step.price), "up_to_mw": limit}
            for step, limit in zip(self.steps, [*limits, None], strict=True)
        ]


def curve_through(points: Iterable[Point]) -> Curve:
    """The offer that costs the same as the points' lower convex hull, from the first point (the minimum) on."""
    hull, convex = _lower_hull(sorted(points))
    first = hull[0]
    steps = [Step(_slope(left, right), right.mw) for left, right in pairwise(hull)]
    if not steps:
        return Curve((Step(first.cost / first.mw),), 0.0, convex) if first.mw else Curve((Step(0.0),), first.cost, True)
    no_load = first.cost - steps[0].price * first.mw
    if abs(no_load) <= NOISE * max(1.0, abs(first.cost)):
        no_load = 0.0
    if no_load < 0 < first.mw:
        # The first slope, extended to 0 MW, would need a negative no-load cost: price the minimum at its average.
        return Curve((Step(first.cost / first.mw, first.mw), *steps), 0.0, convex)
    return Curve(tuple(steps), tidy(no_load), convex)


def _slope(left: Point, right: Point) -> float:
    return (right.cost - left.cost) / (right.mw - left.mw)


def _lower_hull(points: Sequence[Point]) -> tuple[list[Point], bool]:
    hull, convex = [points[0]], True
    for point in points[1:]:
        if point.mw - hull[-1].mw <= NOISE:
            continue
        while len(hull) > 1:
            before, after = _slope(hull[-2], hull[-1]), _slope(hull[-1], point)
            noise = NOISE * max(1.0, abs(before))
            if after > before + noise:
                break
            convex = convex and after >= before - noise
            hull.pop()
        hull.append(point)
    return hull, convex


def distinct_starts(categories: Iterable[StartCategory], min_down_h: float) -> list[StartCategory]:
    """The categories that a start can fall in, hottest first, without those that change nothing."""
    kept: list[StartCategory] = []
    for category in sorted(categories):
        if kept and category.after_h <= max(min_down_h, kept[-1].after_h):
            kept.pop()
        if not kept or category.cost != kept[-1].cost:
            kept.append(category)
    return kept


def start_columns(categories: Sequence[StartCategory]) -> Row:
    """The start columns of `units`, from the hottest, the second and the coldest category."""
    columns: Row = {"start_cost": tidy(categories[0].cost)}
    if len(categories) > 2:
        columns |= {"warm_start_cost": tidy(categories[1].cost), "warm_after_h": categories[1].after_h}
    if len(categories) > 1:
        columns |= {"cold_start_cost": tidy(categories[-1].cost), "cold_after_h": categories[-1].after_h}
    return columns
