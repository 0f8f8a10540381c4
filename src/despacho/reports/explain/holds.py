"""Which of its own limits keep a unit from giving less, or more, in one period of a dispatch."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from despacho.domain import NOISE_MW, Dispatch, Stage
from despacho.operator.limits import Limits, periods_in


@dataclass(frozen=True)
class Hold:
    """`kind` is a key of the `hold` phrases, and `values` fill it."""

    kind: str
    values: dict[str, float] = field(default_factory=dict)


class Position:
    """A unit in one period of a dispatch, between its neighbouring periods."""

    def __init__(self, stage: Stage, limits: Limits, dispatch: Dispatch, row: int, t: int) -> None:
        self.stage, self.limits, self.dispatch, self.row, self.t = stage, limits, dispatch, row, t
        self.unit, self.state = stage.scenario.units[row], stage.state[row]
        self.on, self.mw = bool(dispatch.on[row, t]), float(dispatch.mw[row, t])
        self.up_mw = self._up_mw(t)
        self.down_mw = float(dispatch.reserve_mw["secondary_down"][row, t])
        first, self.is_last = t == stage.columns.start, t + 1 == stage.columns.stop
        self.was_on = self.state.on if first else bool(dispatch.on[row, t - 1])
        self.before_mw = self.state.mw if first else float(dispatch.mw[row, t - 1])
        self.stays_on = not self.is_last and bool(dispatch.on[row, t + 1])
        self.after_mw = 0.0 if self.is_last else float(dispatch.mw[row, t + 1])
        self.is_forced = bool(limits.forced_mw[row, t] >= 0)

    def against_lowering(self) -> Iterator[Hold]:
        """With the commitment, the reserves and the other periods held: the MPO's flexibility test."""
        limits, at = self.limits, (self.row, self.t)
        if self.is_forced:
            yield Hold("forced", {"mw": limits.forced_mw[at]})
        if self.mw - self.down_mw - limits.floor_mw[at] < NOISE_MW:
            kind = "minimum_and_reserve" if self.down_mw >= NOISE_MW else "minimum"
            yield Hold(kind, {"mw": limits.floor_mw[at], "reserve": self.down_mw})
        if self.was_on and limits.ramp_down_mw[at] - (self.before_mw - self.mw) < NOISE_MW:
            yield Hold("ramp_down_from", {"mw": self.before_mw, "ramp": limits.ramp_down_mw[at]})
        if self.stays_on:
            ramp_mw, next_mw = limits.ramp_up_mw[self.row, self.t + 1], self._ramped_mw(self.t + 1)
            if ramp_mw - (next_mw - self.mw) < NOISE_MW:
                yield Hold("ramp_up_to", {"mw": next_mw, "ramp": ramp_mw})

    def against_stopping(self) -> Iterator[Hold]:
        if self.unit.must_run:
            yield Hold("must_run")
        if self._within(self.unit.min_up_h):
            yield Hold("min_up", {"hours": float(self.unit.min_up_h)})
        if self.was_on and self.stays_on and self.limits.down_periods[self.row] > 1:
            yield Hold("no_short_stop", {"hours": float(self.unit.min_down_h)})
        stop_mw = self.limits.stop_mw[self.row, self.t]
        if self.was_on and self.before_mw - stop_mw >= NOISE_MW:
            yield Hold("too_high_to_stop", {"mw": self.before_mw, "limit": stop_mw})

    def against_raising(self) -> Iterator[Hold]:
        limits, at = self.limits, (self.row, self.t)
        if not limits.can_run[at]:
            yield Hold("unavailable", {"mw": self.stage.scenario.availability_mw[at], "floor": limits.floor_mw[at]})
            return
        if self.is_forced:
            yield Hold("forced", {"mw": limits.forced_mw[at]})
        period_h = self.stage.scenario.settings.period_hours
        used_mwh = self.dispatch.mw[self.row, self.stage.columns.start :].sum() * period_h
        if limits.energy_left_mwh[self.row] - used_mwh < NOISE_MW:
            yield Hold("energy_limit", {"mwh": float(self.unit.energy_limit_mwh)})
        if self.on:
            yield from self._running_ceilings()
        elif self._within(self.unit.min_down_h):
            yield Hold("min_down", {"hours": float(self.unit.min_down_h)})

    def _running_ceilings(self) -> Iterator[Hold]:
        limits, at, ramped_mw = self.limits, (self.row, self.t), self._ramped_mw(self.t)
        if limits.capacity_mw[at] - self.mw - self.up_mw < NOISE_MW:
            kind = "capacity_and_reserve" if self.up_mw >= NOISE_MW else "capacity"
            yield Hold(kind, {"mw": limits.capacity_mw[at], "reserve": self.up_mw})
        if self.was_on and limits.ramp_up_mw[at] - (ramped_mw - self.before_mw) < NOISE_MW:
            yield Hold("ramp_up_from", {"mw": self.before_mw, "ramp": limits.ramp_up_mw[at]})
        if not self.was_on and limits.start_mw[at] - ramped_mw < NOISE_MW:
            yield Hold("start_limit", {"mw": limits.start_mw[at]})
        if self.is_last:
            return
        ramp_mw, stop_mw = limits.ramp_down_mw[self.row, self.t + 1], limits.stop_mw[self.row, self.t + 1]
        if self.stays_on and ramp_mw - (self.mw - self.after_mw) < NOISE_MW:
            yield Hold("ramp_down_to", {"mw": self.after_mw, "ramp": ramp_mw})
        if not self.stays_on and stop_mw - ramped_mw < NOISE_MW:
            yield Hold("stop_limit", {"mw": stop_mw})

    def spell(self) -> range:
        """The columns around this one in which the unit is in the same state, on or off."""
        same, start, stop = self.dispatch.on[self.row] == self.on, self.t, self.t + 1
        while start > self.stage.columns.start and same[start - 1]:
            start -= 1
        while stop < self.stage.columns.stop and same[stop]:
            stop += 1
        return range(start, stop)

    def _within(self, minimum_h: float) -> bool:
        """Whether the unit has been in its state, before this period, for less than a minimum time."""
        start, period_h = self.spell().start, self.stage.scenario.settings.period_hours
        inherited = start == self.stage.columns.start and self.state.on == self.on
        if not inherited and start == self.t:
            return False  # the switch is made in this very period
        return self.t - start < periods_in(minimum_h - (self.state.hours if inherited else 0), period_h)

    def _up_mw(self, t: int) -> float:
        reserve_mw = self.dispatch.reserve_mw
        return float(reserve_mw["secondary_up"][self.row, t] + reserve_mw["tertiary"][self.row, t])

    def _ramped_mw(self, t: int) -> float:
        """What upward limits are measured on."""
        counted = self.stage.scenario.settings.rules.reserve_uses_ramp
        return float(self.dispatch.mw[self.row, t]) + self._up_mw(t) * counted
