"""One unit in the model: its limits and its quantities, as lists by period."""

from despacho.domain import Scenario
from despacho.operator.limits import Limits, periods_in
from despacho.operator.model.sheet import Quantity, Sheet, Terms


class Plant:
    """Output is floor × on + above. `start[t]` and `stop[t]` are the changes that lead into t."""

    def __init__(self, sheet: Sheet, scenario: Scenario, limits: Limits, row: int) -> None:
        self.unit, self.offers, self.state = scenario.units[row], scenario.offers[row], limits.state[row]
        self.columns, self.period_h = limits.columns, scenario.settings.period_hours
        self.reserve_uses_ramp = scenario.settings.rules.reserve_uses_ramp
        self.capacity_mw: list[float] = limits.capacity_mw[row].tolist()
        self.floor_mw: list[float] = limits.floor_mw[row].tolist()
        self.ramp_up_mw: list[float] = limits.ramp_up_mw[row].tolist()
        self.ramp_down_mw: list[float] = limits.ramp_down_mw[row].tolist()
        self.start_mw: list[float] = limits.start_mw[row].tolist()
        self.stop_mw: list[float] = limits.stop_mw[row].tolist()
        self.on_until: list[int] = limits.on_until[row].tolist()
        self.down_periods = int(limits.down_periods[row])
        self.energy_left_mwh = float(limits.energy_left_mwh[row])

        self.has_memory = self._has_memory()
        self.committed = self.has_memory or any(self.floor_mw[self.columns.start :])
        """If not, being on costs and prevents nothing: the unit is modelled as always on, with no binaries."""
        self.was_on = float(self.state.on or not self.committed)

        nothing = [0.0] * scenario.periods
        self.on: list[Quantity] = nothing.copy()
        self.start: list[Quantity] = nothing.copy()
        self.stop: list[Quantity] = nothing.copy()
        self.above: list[Quantity] = nothing.copy()
        self.reserve_up: list[Terms] = [[] for _ in nothing]
        self.reserve_down: list[Terms] = [[] for _ in nothing]
        forced, must_be_on, must_be_off = (
            table[row].tolist() for table in (limits.forced_mw, limits.must_be_on, limits.must_be_off)
        )
        for t in self.columns:
            if self.committed and must_be_off[t]:
                continue
            self.on[t] = 1.0 if must_be_on[t] or not self.committed else sheet.binary("on")
            is_forced = forced[t] == forced[t]
            self.above[t] = forced[t] - self.floor_mw[t] if is_forced else sheet.variable("above", self.range_mw(t))

    def range_mw(self, t: int) -> float:
        return max(self.capacity_mw[t] - self.floor_mw[t], 0.0)

    def output(self, t: int) -> Terms:
        return [(self.floor_mw[t], self.on[t]), (1.0, self.above[t])]

    def on_before(self, t: int) -> Quantity:
        return self.on[t - 1] if t > self.columns.start else self.was_on

    @property
    def has_ramps(self) -> bool:
        return min(self.unit.ramp_up_mw_per_h, self.unit.ramp_down_mw_per_h) * self.period_h < self.unit.max_mw

    def _has_memory(self) -> bool:
        """Whether being on or off in one period costs something, or limits another period."""
        unit = self.unit
        costs = (unit.start_cost, unit.warm_start_cost, unit.cold_start_cost, unit.stop_cost, unit.no_load_cost_per_h)
        return (
            any(costs)
            or periods_in(max(unit.min_up_h, unit.min_down_h), self.period_h) > 1
            or self.state.hours < (unit.min_up_h if self.state.on else unit.min_down_h)
            or unit.start_mw is not None
            or unit.stop_mw is not None
            or (self.has_ramps and any(self.floor_mw[max(self.columns.start - 1, 0) :]))
        )
