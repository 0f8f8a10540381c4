"""Why the binding dispatch departs from the ideal one.

Each MW raised above the ideal is paired, pro rata, with the MW cut in the same period. These explain a pair in turn,
each taking from what the ones before leave: a split network; limits, by their shadow prices; the limit that undoing
the pair would break by the most; reserves; energy limits; ramps and minimum times. What is left is commitment.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from despacho.domain import NOISE_MW, Floats, Stage
from despacho.operator.limits import unit_limits
from despacho.operator.pricing import accepted_price
from despacho.operator.shortfalls import Reasons
from despacho.reports.explain.guards import Cause, Guard, Guards
from despacho.reports.explain.holds import Position

LEAST_RELIEF = 0.02
"""Undoing a pair breaks a limit only if each of its MW moves the limited flow by this much."""

LEAST_SHARE = 1e-5
"""A smaller share of a move is the rounding of published prices."""

_OVER_TIME = {
    *("ramp_down_from", "ramp_up_to", "min_up", "no_short_stop", "too_high_to_stop"),
    *("ramp_up_from", "ramp_down_to", "start_limit", "stop_limit", "min_down"),
}


@dataclass(frozen=True)
class Move:
    """MW away from the ideal dispatch: of the unit in `row` or, with none, rationing or surplus at the bus."""

    row: int | None
    bus: int
    mw: float
    price: float  # the offer on the MW moved, or the shortfall's cost


Shares = dict[Cause, float]
"""The part of a move that each cause explains, largest first. They add up to 1."""


class Causes:
    """The departures of one stage, worked out period by period as they are asked for."""

    def __init__(self, stage: Stage) -> None:
        self.stage = stage
        self.limits = unit_limits(stage.scenario, stage.state, stage.first_period)
        self.guards = Guards(stage)
        self.reasons = Reasons(stage.scenario, self.limits, stage.binding)
        self._known: dict[int, dict[Move, Shares]] = {}

    def of_unit(self, row: int, t: int) -> Shares:
        """The share of each cause in a unit's departure; empty if it has none."""
        if self.stage.binding.mw[row, t] == self.stage.ideal.mw[row, t]:
            return {}
        move = next(move for move in self.at(t) if move.row == row)
        if move.mw < 0 and self._held_for_reserve(move, row, t):
            return {Cause("reserve"): 1.0}
        return self.at(t)[move]

    def _held_for_reserve(self, move: Move, row: int, t: int) -> bool:
        """Reserve fills its spare capacity, though its energy is worth more than its offer: whoever replaces it."""
        holds = Position(self.stage, self.limits, self.stage.binding, row, t).against_raising()
        wanted = self.stage.prices.nodal[move.bus, t] > move.price + 1e-6
        return bool(wanted) and any(hold.kind == "capacity_and_reserve" for hold in holds)

    def at(self, t: int) -> dict[Move, Shares]:
        if t not in self._known:
            self._known[t] = self._attribute(t)
        return self._known[t]

    def _attribute(self, t: int) -> dict[Move, Shares]:
        moves = list(self._moves(t))
        raised, cut = [move for move in moves if move.mw > 0], [move for move in moves if move.mw < 0]
        raised_mw, cut_mw = np.array([move.mw for move in raised]), np.array([move.mw for move in cut])
        by_move: dict[Cause, Floats] = defaultdict(lambda: np.zeros(len(moves)))
        left = np.ones((len(raised), len(cut)))
        for tier in self._tiers(raised, cut, t) if left.size else ():
            for cause, share in tier.items():
                if (taken := left * share).any():
                    by_move[cause] += np.append(taken @ cut_mw / cut_mw.sum(), raised_mw @ taken / raised_mw.sum())
            left = left * np.clip(1 - sum(tier.values(), np.zeros(left.shape)), 0, 1).round(6)
        return {
            move: _ranked({cause: float(shares[index]) for cause, shares in by_move.items()})
            for index, move in enumerate(raised + cut)
        }

    def _moves(self, t: int) -> Iterator[Move]:
        stage = self.stage
        change_mw = stage.binding.mw[:, t] - stage.ideal.mw[:, t]
        for row in np.flatnonzero(change_mw).tolist():
            price = accepted_price(stage.scenario.offers[row][t], max(stage.binding.mw[row, t], stage.ideal.mw[row, t]))
            yield Move(row, int(self.guards.unit_bus[row]), float(change_mw[row]), price)
        # Rationing stands in for generation at its bus, and surplus for demand. The ideal dispatch's is at no bus.
        for kind, sign in (("rationing", 1), ("surplus", -1)):
            here, ideal = (
                [s for s in dispatch.shortfalls if (s.kind, s.period) == (kind, t + 1)]
                for dispatch in (stage.binding, stage.ideal)
            )
            total_mw = sum(s.mw for s in here)
            added_mw = total_mw - sum(s.mw for s in ideal)
            for shortfall in here if added_mw >= NOISE_MW else ():
                bus = stage.scenario.network.bus_index[shortfall.where]
                price = sign * stage.scenario.settings.rules.rationing_cost
                yield Move(None, bus, sign * added_mw * shortfall.mw / total_mw, price)

    def _tiers(self, raised: list[Move], cut: list[Move], t: int) -> Iterator[dict[Cause, Floats]]:
        island = self.guards.islands(t)
        yield {Cause("island"): 1.0 * (island[[m.bus for m in raised], None] != island[[m.bus for m in cut]])}
        reliefs = {guard: _relief(guard, raised, cut) for guard in self.guards.at(t)}
        yield _by_shadow_price(reliefs, raised, cut)
        yield _most_broken(reliefs, raised)
        ups, downs = (np.array([self._own_shares(move, t) for move in moves]) for moves in (raised, cut))
        for index, kind in enumerate(("reserve", "energy_limit", "over_time")):
            yield {Cause(kind): np.maximum.outer(ups[:, index], downs[:, index])}
        yield {Cause("commitment"): np.ones((len(raised), len(cut)))}

    def _own_shares(self, move: Move, t: int) -> tuple[float, float, float]:
        """How much of a move the unit's reserves explain; and whether its energy limit, or its limits over time, do."""
        if move.row is None:
            return 0, 0, 0
        here = Position(self.stage, self.limits, self.stage.binding, move.row, t)
        ideal_mw, started = here.mw - move.mw, not self.stage.ideal.on[move.row, t]
        floor_mw, capacity_mw = self.limits.floor_mw[move.row, t], self.limits.capacity_mw[move.row, t]
        if move.mw > 0:
            holds = [*here.against_lowering(), *(here.against_stopping() if started and floor_mw > 0 else ())]
            reserve_mw = floor_mw + here.down_mw - ideal_mw if here.up_mw + here.down_mw >= NOISE_MW else 0
        else:
            holds = list(here.against_raising())
            reserve_mw = ideal_mw + here.up_mw - capacity_mw
        kinds = {hold.kind for hold in holds}
        return min(max(reserve_mw / abs(move.mw), 0), 1), "energy_limit" in kinds, bool(kinds & _OVER_TIME)


def _ranked(shares: Shares) -> Shares:
    kept = sorted((c for c, share in shares.items() if share > LEAST_SHARE), key=lambda c: (-round(shares[c], 9), c))
    whole = sum(shares[cause] for cause in kept)
    return {cause: shares[cause] / whole for cause in kept} or {Cause("commitment"): 1.0}


def _relief(guard: Guard, raised: list[Move], cut: list[Move]) -> Floats:
    """[raised, cut]: the room that each MW of a pair makes under a limit."""
    # Rationing and surplus are not generation, so they do nothing for an area's minimum.
    is_flow = guard.cause.kind != "area_minimum"
    up, down = ([guard.factors[m.bus] * (is_flow or m.row is not None) for m in moves] for moves in (raised, cut))
    return -np.subtract.outer(up, down).round(9)


def _by_shadow_price(reliefs: dict[Guard, Floats], raised: list[Move], cut: list[Move]) -> dict[Cause, Floats]:
    """The part of the gap between a pair's offers that the limits explain, shared among those that the pair eases."""
    worth = {guard.cause: guard.shadow_price * relief for guard, relief in reliefs.items() if guard.shadow_price > 0}
    gap = np.subtract.outer([move.price for move in raised], [move.price for move in cut])
    explained = np.clip(np.round(sum(worth.values()), 3) / np.maximum(gap, 1e-9), 0, 1)
    eased = {cause: np.maximum(value, 0) for cause, value in worth.items()}
    whole = np.maximum(sum(eased.values()), 1e-9)
    return {cause: explained * value / whole for cause, value in eased.items()}


def _most_broken(reliefs: dict[Guard, Floats], raised: list[Move]) -> dict[Cause, Floats]:
    """Hand all of a unit's extra output back to the cut one. A limit that started a unit may have no price."""
    if not reliefs:
        return {}
    handed_mw = np.array([[move.mw] for move in raised])
    broken_mw = np.array([(r >= LEAST_RELIEF) * (r * handed_mw - g.slack_mw) for g, r in reliefs.items()]).round(6)
    worst = (broken_mw > 0) & (broken_mw == broken_mw.max(axis=0))
    return dict(zip((guard.cause for guard in reliefs), worst / np.maximum(worst.sum(axis=0), 1), strict=True))
