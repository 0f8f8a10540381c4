"""The probabilistic dynamic reserve requirement (CREG report, 2.2.2 to 2.2.5).

    requirement = max(largest unit, λ × E[R] + (1 − λ) × CVaR_α[R])

R is the unforeseen change in net demand into a period. Upward reserve is sized on max(R, 0), downward on max(−R, 0).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from despacho.domain import Floats, Indices

MAX_ALPHA = 0.999


class Needs:
    """Equally likely reserve needs in MW, one sample for each cell of a profile (a period of a kind of day)."""

    def __init__(self, samples_mw: Sequence[Floats]) -> None:
        """Each sample holds R for an upward cell and −R for a downward one, and is not empty."""
        self.counts: Indices = np.array([len(sample) for sample in samples_mw])
        self._worst_first = np.zeros((len(samples_mw), self.counts.max() + 1))
        for row, sample in zip(self._worst_first, samples_mw, strict=True):
            row[: len(sample)] = np.sort(np.maximum(sample, 0))[::-1]
        self._sum_before = np.cumsum(self._worst_first, axis=1) - self._worst_first
        self.expected_mw: Floats = self._worst_first.sum(axis=1) / self.counts

    def cvar_mw(self, alpha: float) -> Floats:
        """The mean of the worst 1 − α of each sample; the outcome on the boundary counts in part."""
        tail = self.counts * (1 - alpha)
        whole, cells = tail.astype(int), np.arange(len(tail))
        return (self._sum_before[cells, whole] + (tail - whole) * self._worst_first[cells, whole]) / tail

    def variability_mw(self, weight: float, alpha: float) -> Floats:
        """λ × E[R] + (1 − λ) × CVaR_α[R], where `weight` is λ."""
        return weight * self.expected_mw + (1 - weight) * self.cvar_mw(alpha)

    def share_covered(self, requirement_mw: Floats) -> Floats:
        """The share of each sample that a requirement meets."""
        return 1 - (self._worst_first > requirement_mw[:, None] + 1e-9).sum(axis=1) / self.counts


class Fit(NamedTuple):
    weight: float  # λ
    alpha: float
    rms_error_mw: float


def fit(
    needs: Needs,
    floor_mw: Floats,
    cells: Indices,
    known_mw: Floats,
    weight: float | None = None,
    alpha: float | None = None,
) -> Fit:
    """The λ and α whose requirement is nearest, by least squares, to `known_mw` in `cells`. One that is given is held.

    The error is not convex in α, so α is searched on a grid that is then narrowed around its best point.
    """
    # Many known values of one cell weigh as their mean does, so the search does not grow with them.
    cell, of_cell, repeats = np.unique(cells, return_inverse=True, return_counts=True)
    target_mw = np.bincount(of_cell, known_mw) / repeats
    expected_mw, least_mw = needs.expected_mw[cell], floor_mw[cell]

    def best_at(level: float) -> tuple[float, float, float]:
        cvar_mw = needs.cvar_mw(level)[cell]
        share = weight if weight is not None else _best_weight(expected_mw, cvar_mw, least_mw, target_mw, repeats)
        miss_mw = np.maximum(least_mw, share * expected_mw + (1 - share) * cvar_mw) - target_mw
        return float(f"{repeats @ miss_mw**2:.12g}"), level, share  # equal errors go to the lowest α

    levels = np.linspace(0, MAX_ALPHA, 1000) if alpha is None else np.array([alpha])
    _, level, share = min(map(best_at, levels))
    if alpha is None:
        _, level, share = min(map(best_at, np.linspace(level - 0.001, level + 0.001, 201).clip(0, MAX_ALPHA)))
    share, level = round(float(share), 6), round(float(level), 6)
    miss_mw = np.maximum(floor_mw, needs.variability_mw(share, level))[cells] - known_mw
    return Fit(share, level, float(np.sqrt(np.mean(miss_mw**2))))


def _best_weight(expected_mw: Floats, cvar_mw: Floats, floor_mw: Floats, target_mw: Floats, repeats: Indices) -> float:
    """The exact least-squares λ. As λ rises, cells sink to their floor one by one; between, the error is a parabola."""
    slope = cvar_mw - expected_mw
    moves = np.flatnonzero((slope > 1e-9) & (cvar_mw > floor_mw))
    if not moves.size:
        return 0.0
    sinks_at = (cvar_mw - floor_mw)[moves] / slope[moves]
    order, ends = moves[np.argsort(sinks_at)], np.sort(sinks_at)
    starts = np.append(0, ends[:-1])

    def still_afloat(values: Floats) -> Floats:
        return np.cumsum((repeats * values)[order][::-1])[::-1]

    afloat_miss, sunk_miss = cvar_mw - target_mw, floor_mw - target_mw
    square, cross = still_afloat(slope**2), still_afloat(slope * afloat_miss)
    share = np.clip(cross / square, starts, np.minimum(ends, 1))
    error = square * share**2 - 2 * cross * share + still_afloat(afloat_miss**2 - sunk_miss**2)
    return float(share[np.argmin(np.where(starts <= 1, error, np.inf))])
