"""The units' offers and limits as arrays, read straight from the scenario."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from despacho.domain import Flags, Floats, Scenario, Stage, UnitState


def column(values: Iterable[float | None]) -> Floats:
    """One value a unit, shaped to spread over periods. A blank becomes NaN."""
    return np.array(list(values), dtype=float).reshape(-1, 1)


def shifted(first: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Each period's previous value; `first` stands before the first period."""
    return np.concatenate([first.astype(values.dtype), values[:, :-1]], axis=1)


@dataclass(frozen=True)
class Steps:
    """Energy offers as [step, unit, period]. Short offers are padded with empty steps at their last price."""

    price: Floats
    from_mw: Floats
    up_to_mw: Floats

    @classmethod
    def of(cls, scenario: Scenario, first_period: int = 1) -> "Steps":
        # Most units repeat one offer all day, so each distinct offer is laid out once.
        distinct: dict[tuple, int] = {}
        which = [[distinct.setdefault(o, len(distinct)) for o in row[first_period - 1 :]] for row in scenario.offers]
        depth = max(map(len, distinct), default=1)
        padded = [offer + offer[-1:] * (depth - len(offer)) for offer in distinct]
        table = np.array([x for offer in padded for step in offer for x in step], dtype=float).reshape(-1, depth, 2)
        cells = np.array(which, dtype=int).reshape(len(which), scenario.periods - first_period + 1)
        price, up_to_mw = table.T[:, :, cells]
        return cls(price, np.concatenate([np.zeros_like(up_to_mw[:1]), up_to_mw[:-1]]), up_to_mw)

    def cost_per_h(self, mw: Floats) -> Floats:
        taken = np.minimum(mw, self.up_to_mw) - np.minimum(mw, self.from_mw)
        return (taken * self.price).sum(axis=0)

    def price_reached(self, mw: Floats, noise_mw: float) -> Floats:
        """The price of the highest step that `mw` enters; the first step's for no output."""
        step = (mw >= self.from_mw[1:] + noise_mw).sum(axis=0)
        return np.take_along_axis(self.price, step[None], axis=0)[0]


def capacity_mw(scenario: Scenario, steps: Steps, first_period: int = 1) -> Floats:
    declared = np.minimum(column(u.max_mw for u in scenario.units), scenario.availability_mw[:, first_period - 1 :])
    return np.minimum(declared, steps.up_to_mw[-1])


def floor_mw(scenario: Scenario) -> Floats:
    return np.maximum(column(u.min_mw for u in scenario.units), scenario.minimum_mw)


class Fleet:
    """The limits in force over a stage's horizon, as [unit, period], and the state that it starts from."""

    def __init__(self, stage: Stage) -> None:
        scenario, first = stage.scenario, stage.first_period
        self.units = units = scenario.units
        self.state: Sequence[UnitState] = stage.state
        self.labels = [f"unit {unit.name}" for unit in units]
        self.hours = hours = scenario.settings.period_hours
        self.reserve_uses_ramp = scenario.settings.rules.reserve_uses_ramp
        self.steps = Steps.of(scenario, first)

        floors = floor_mw(scenario)
        self.floor_mw = floors[:, first - 1 :]
        self.capacity_mw = capacity_mw(scenario, self.steps, first)
        self.can_run: Flags = (self.capacity_mw > 0) & (self.capacity_mw >= self.floor_mw)

        # An outage beats a forced output.
        forced = scenario.forced_mw[:, first - 1 :]
        self.forced_mw = np.minimum(forced, np.where(self.can_run, self.capacity_mw, 0.0))

        self.ramp_up_mw = column(u.ramp_up_mw_per_h * hours for u in units)
        own_ramp_down = column(u.ramp_down_mw_per_h * hours for u in units)
        fall = shifted(self.before("available_mw"), self.capacity_mw) - self.capacity_mw
        self.ramp_down_mw = np.maximum(own_ramp_down, fall)

        # stop_mw[:, t] holds the output of the period before t, for a unit that is off in t.
        last_floor = shifted(self.each("min_mw"), floors)[:, first - 1 :]
        start, stop = self.each("start_mw"), self.each("stop_mw")
        self.start_mw = np.where(np.isnan(start), np.maximum(self.floor_mw, self.ramp_up_mw), start)
        self.stop_mw = np.where(np.isnan(stop), np.maximum(last_floor, own_ramp_down), stop)

    def each(self, name: str) -> Floats:
        return column(getattr(unit, name) for unit in self.units)

    def before(self, name: str) -> Floats:
        return column(getattr(state, name) for state in self.state)
