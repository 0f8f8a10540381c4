"""The network and area limits that may stand between the ideal dispatch and the binding one."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from despacho.domain import NOISE_MW, Dispatch, Floats, Indices, Stage

if TYPE_CHECKING:
    from despacho.grid import Grid, Limit


class Cause(NamedTuple):
    """`kind` is a key of the `cause` phrases; `name` is a line, interface or area, and `outage` the line lost."""

    kind: str
    name: str = ""
    outage: str = ""


@dataclass(frozen=True, eq=False)
class Guard:
    """A limit in one period: the room that the binding dispatch leaves, and how much of it a MW at each bus takes."""

    cause: Cause
    slack_mw: float
    factors: Floats
    shadow_price: float


class Guards:
    """Area minimums, the limits that the binding dispatch reaches, and those that the ideal one would break."""

    def __init__(self, stage: Stage) -> None:
        self.stage, self.network = stage, stage.scenario.network
        self.unit_bus = np.array([self.network.bus_index[unit.bus] for unit in stage.scenario.units])
        self._prices = {(Cause(x.kind, x.name, x.outage), x.period - 1): x.shadow_price for x in stage.limits}

    def at(self, t: int) -> list[Guard]:
        return [*self._areas(t), *(self._flows(t) if self.network.lines else ())]

    def islands(self, t: int) -> Indices:
        """The island of each bus."""
        island = np.arange(len(self.network.buses))
        if self.network.lines:
            for buses in self._grid.topology(t).islands:
                island[buses] = buses[0]
        return island

    @cached_property
    def demand_mw(self) -> Floats:
        """[bus, period]"""
        mw = np.zeros((len(self.network.buses), self.stage.scenario.periods))
        for demand in self.stage.scenario.demands:
            mw[self.network.bus_index[demand.bus]] += demand.mw
        return mw

    def _guard(self, cause: Cause, t: int, slack_mw: float, factors: Floats) -> Guard:
        return Guard(cause, max(slack_mw, 0), factors, self._prices.get((cause, t), 0.0))

    def _areas(self, t: int) -> list[Guard]:
        guards = []
        for area, minimum_mw in self.network.area_minimum_mw.items():
            inside = np.array([bus.area == area for bus in self.network.buses], dtype=float)
            slack_mw = inside[self.unit_bus] @ self.stage.binding.mw[:, t] - minimum_mw[t]
            if minimum_mw[t] > 0:
                guards.append(self._guard(Cause("area_minimum", area), t, slack_mw, -inside))
        return guards

    def _flows(self, t: int) -> list[Guard]:
        from despacho.grid import bus_factors

        signed = self._candidates.get(t, {})
        guards = []
        for (limit, sign), factors in zip(signed.items(), bus_factors(self._grid, list(signed)), strict=True):
            line = self.network.lines[limit.element] if limit.kind != "interface" else None
            if line is None:
                interface = self.network.interfaces[limit.element]
                cause, limit_mw = Cause("interface", interface.name), interface.limit_mw[t]
            elif limit.kind == "line":
                cause, limit_mw = Cause("line", line.name), line.limit_mw
            else:
                cause, limit_mw = Cause("n-1", line.name, self.network.lines[limit.outage].name), line.emergency_mw
            slack_mw = limit_mw - sign * factors @ self._binding_injections_mw[:, t]
            guards.append(self._guard(cause, t, slack_mw, sign * factors))
        return guards

    @cached_property
    def _grid(self) -> "Grid":
        from despacho.grid import Grid

        return Grid(self.network)

    @cached_property
    def _candidates(self) -> "dict[int, dict[Limit, float]]":
        """By column, each flow limit with the direction in which it holds."""
        from despacho.grid import Limit, screen

        lines = {line.name: index for index, line in enumerate(self.network.lines)}
        interfaces = {interface.name: index for index, interface in enumerate(self.network.interfaces)}
        flows = [
            (
                Limit(
                    x.period - 1,
                    x.kind,
                    (interfaces if x.kind == "interface" else lines)[x.name],
                    lines.get(x.outage, -1),
                ),
                x.mw,
            )
            for x in self.stage.limits
            if x.kind != "area_minimum"
        ]
        secure = self.stage.scenario.settings.rules.security == "n-1"
        for dispatch, margin_mw in ((self.stage.binding, -NOISE_MW), (self.stage.ideal, NOISE_MW)):
            loadings = screen(
                self._grid, self._injections_mw(dispatch), self.stage.columns, secure=secure, margin_mw=margin_mw
            )
            flows += [(loading.limit, loading.mw) for loading in loadings]
        found: dict[int, dict[Limit, float]] = {}
        for limit, mw in flows:
            found.setdefault(limit.t, {}).setdefault(limit, -1.0 if mw < 0 and limit.kind != "interface" else 1.0)
        return found

    @cached_property
    def _binding_injections_mw(self) -> Floats:
        return self._injections_mw(self.stage.binding)

    def _injections_mw(self, dispatch: Dispatch) -> Floats:
        mw = -self.demand_mw
        np.add.at(mw, self.unit_bus, dispatch.mw)
        for exchange, exchange_mw in zip(self.stage.scenario.exchanges, dispatch.exchange_mw, strict=True):
            mw[self.network.bus_index[exchange.bus]] += exchange_mw
        if dispatch is self.stage.ideal:  # its shortfalls are at no bus: spread them by demand
            return mw - mw.sum(axis=0) * self.demand_mw / np.maximum(self.demand_mw.sum(axis=0), NOISE_MW)
        for shortfall in dispatch.shortfalls:
            if shortfall.kind in ("rationing", "surplus"):
                sign = 1 if shortfall.kind == "rationing" else -1
                mw[self.network.bus_index[shortfall.where], shortfall.period - 1] += sign * shortfall.mw
        return mw
