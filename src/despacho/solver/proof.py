"""What a cost and a bound prove."""

import math

PRECISION = 1e-9
"""Relative differences in cost below this are rounding."""


def relative_gap(cost: float, bound: float) -> float:
    """(cost − bound) / cost; a cost under one unit of money counts as one."""
    if not math.isfinite(cost):
        return math.inf
    return max(cost - bound, 0.0) / max(abs(cost), 1.0)


def is_proved(cost: float, bound: float, gap: float) -> bool:
    return relative_gap(cost, bound) <= gap + PRECISION


def no_dearer(cost: float, other: float) -> bool:
    return cost <= other + PRECISION * max(abs(other), 1.0)
