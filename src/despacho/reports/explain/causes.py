"""Why the binding dispatch departs from the ideal one.

Each MW raised above the ideal is paired, pro rata, with the MW cut in the same period. A pair goes to the first of
these that explains it: a split network; the limits that undoing it would break; reserves; energy limits; ramps and
minimum times. What is left is commitment.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from despacho.domain import NOISE_MW, Floats, Stage
from despacho.operator.limits import unit_limits
from despacho.reports.explain.guards import Cause, Guards
from despacho.reports.explain.holds import Position

LEAST_RELIEF = 0.02
"""A pair counts for a limit only if each of its MW moves the limited flow by this much."""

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


@dataclass(frozen=True, eq=False)
class Departures:
    """One period's moves, with the share of each that every cause explains."""

    raised: list[Move]
    cut: list[Move]
    shares: dict[Cause, Floats]  # [raised, cut]; over the causes, each pair adds up to 1

    def of(self, move: Move) -> dict[Cause, float]:
        """The shares of one move, largest first."""
        is_raised = move in self.raised
        index = (self.raised if is_raised else self.cut).index(move)
        weights = np.array([other.mw for other in (self.cut if is_raised else self.raised)])
        found = {
            cause: float((share if is_raised else share.T)[index] @ weights / weights.sum())
            for cause, share in self.shares.items()
        }
        return dict(sorted(((c, s) for c, s in found.items() if s > 1e-9), key=lambda item: (-item[1], item[0])))


class Causes:
    """The departures of one stage, worked out period by period as they are asked for."""

    def __init__(self, stage: Stage) -> None:
        self.stage = stage
        self.limits = unit_limits(stage.scenario, stage.state, stage.first_period)
        self.guards = Guards(stage)
        self._known: dict[int, Departures] = {}

    def of_unit(self, row: int, t: int) -> dict[Cause, float]:
        """The share of each cause in a unit's departure; empty if it has none."""
        if self.stage.binding.mw[row, t] == self.stage.ideal.mw[row, t]:
            return {}
        departures = self.at(t)
        move = next(move for move in (*departures.raised, *departures.cut) if move.row == row)
        return departures.of(move) or {Cause("commitment"): 1.0}

    def at(self, t: int) -> Departures:
        if t not in self._known:
            moves = list(self._moves(t))
            raised, cut = [m for m in moves if m.mw > 0], [m for m in moves if m.mw < 0]
            shares: dict[Cause, Floats] = {}
            left = np.ones((len(raised), len(cut)))
            for tier in self._tiers(raised, cut, t) if left.size else ():
                shares |= {cause: left * share for cause, share in tier.items() if (left * share).any()}
                left = left * np.clip(1 - sum(tier.values(), np.zeros(left.shape)), 0, 1).round(12)
            self._known[t] = Departures(raised, cut, shares)
        return self._known[t]

    def _moves(self, t: int) -> Iterator[Move]:
        stage = self.stage
        change_mw = stage.binding.mw[:, t] - stage.ideal.mw[:, t]
        for row in np.flatnonzero(change_mw).tolist():
            yield Move(row, int(self.guards.unit_bus[row]), float(change_mw[row]))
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
                yield Move(None, bus, sign * added_mw * shortfall.mw / total_mw)

    def _tiers(self, raised: list[Move], cut: list[Move], t: int) -> Iterator[dict[Cause, Floats]]:
        island = self.guards.islands(t)
        yield {Cause("island"): 1.0 * (island[[m.bus for m in raised], None] != island[[m.bus for m in cut]])}
        yield self._network(raised, cut, t)
        ups, downs = (np.array([self._own_shares(move, t) for move in moves]) for moves in (raised, cut))
        for index, kind in enumerate(("reserve", "energy_limit", "over_time")):
            yield {Cause(kind): np.maximum.outer(ups[:, index], downs[:, index])}
        yield {Cause("commitment"): np.ones((len(raised), len(cut)))}

    def _network(self, raised: list[Move], cut: list[Move], t: int) -> dict[Cause, Floats]:
        """Hand all of a unit's extra output back to a cut one: limits share the pair by the MW they are broken by."""
        handed_mw = np.array([[move.mw] for move in raised])
        broken_mw = {}
        for guard in self.guards.at(t):
            # Rationing and surplus are not generation, so they do nothing for an area's minimum.
            counts = guard.cause.kind != "area_minimum"
            up, down = (
                np.array([guard.factors[m.bus] * (counts or m.row is not None) for m in moves])
                for moves in (raised, cut)
            )
            relief = down - up[:, None]
            excess_mw = np.where(relief >= LEAST_RELIEF, np.maximum(relief * handed_mw - guard.slack_mw, 0), 0)
            if excess_mw.any():
                broken_mw[guard.cause] = excess_mw
        total_mw = np.maximum(sum(broken_mw.values()), 1e-12)
        return {cause: mw / total_mw for cause, mw in broken_mw.items()}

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
