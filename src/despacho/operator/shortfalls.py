"""Why a dispatch leaves demand, reserve or an area's minimum unmet, or generation over."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from despacho.domain import NOISE_MW, PRODUCTS, BindingLimit, Dispatch, Floats, Indices, Product, Scenario, Shortfall
from despacho.grid import Grid, Limit, bus_factors
from despacho.operator.limits import Limits

LEAST_RELIEF = 1e-4
"""A limit bears on a bus if a MW moved to the bus changes its flow by this much."""


class Reason(NamedTuple):
    """`key` is one of the reports' `reason` phrases; there are `has_mw` where `needs_mw` are called for."""

    key: str
    has_mw: float
    needs_mw: float


class Reasons:
    """The reasons for the shortfalls of one dispatch."""

    def __init__(self, scenario: Scenario, limits: Limits, dispatch: Dispatch) -> None:
        self._scenario, self._limits, self._dispatch = scenario, limits, dispatch
        self._network = scenario.network
        self._unit_bus = np.array([self._network.bus_index[unit.bus] for unit in scenario.units])

    def of(self, short: Shortfall) -> Reason:
        """The reason within the shortfall's island. The keys held_down and held_up leave the network to be asked."""
        t = short.period - 1
        if short.kind in PRODUCTS:
            return self._reserve(short.kind, t)
        if short.kind == "area_minimum":
            return self._area(short.where, t)
        buses = self._island(short)
        rows, demand_mw = np.flatnonzero(np.isin(self._unit_bus, buses)), self._net_demand_mw[buses, t].sum()
        reason = (self._supply if short.kind == "rationing" else self._excess)(rows, demand_mw, t)
        is_cut_off = len(buses) < len(self._network.buses) and reason.key in ("capacity", "floors")
        return reason._replace(key=f"island_{reason.key}") if is_cut_off else reason

    def limit_behind(self, short: Shortfall, binding: Sequence[BindingLimit]) -> BindingLimit | None:
        """The flow limit that does most to raise the price at a rationed bus, or to lower it at one with a surplus."""
        priced = [x for x in binding if x.period == short.period and x.shadow_price > 0 and x.kind != "area_minimum"]
        if not priced:
            return None
        signs = np.array([[-1 if x.mw < 0 and x.kind != "interface" else 1] for x in priced])
        eased = signs * bus_factors(self._grid, [self._limit(x) for x in priced])
        eased *= -1 if short.kind == "rationing" else 1
        shadow_prices, buses = np.array([x.shadow_price for x in priced]), self._island(short)
        farthest = buses[np.argmin(shadow_prices @ eased[:, buses])]  # in price
        relief = eased[:, self._network.bus_index[short.where]] - eased[:, farthest]
        worth = shadow_prices * relief * (relief >= LEAST_RELIEF)
        return priced[int(worth.argmax())] if worth.any() else None

    def _supply(self, rows: Indices, demand_mw: float, t: int) -> Reason:
        capacity_mw, ceiling = self._limits.capacity_mw[:, t], self._scenario.settings.rules.rationing_cost
        if demand_mw - capacity_mw[rows].sum() >= NOISE_MW:
            return Reason("capacity", capacity_mw[rows].sum(), demand_mw)
        cheaper_mw = sum(
            min(max((s.up_to_mw for s in self._scenario.offers[row][t] if s.price <= ceiling), default=0), mw)
            for row, mw in zip(rows, capacity_mw[rows], strict=True)
        )
        if demand_mw - cheaper_mw >= NOISE_MW:
            return Reason("dear_energy", cheaper_mw, demand_mw)
        return Reason("held_down", self._dispatch.mw[rows, t].sum(), demand_mw)

    def _excess(self, rows: Indices, demand_mw: float, t: int) -> Reason:
        limits, dispatch = self._limits, self._dispatch
        floor_mw = np.fmax(limits.floor_mw[rows, t] * dispatch.on[rows, t], limits.forced_mw[rows, t]).sum()
        if floor_mw - demand_mw >= NOISE_MW:
            return Reason("floors", floor_mw, demand_mw)
        return Reason("held_up", dispatch.mw[rows, t].sum(), demand_mw)

    def _reserve(self, product: Product, t: int) -> Reason:
        scenario, limits = self._scenario, self._limits
        required_mw, ceiling = scenario.reserve_requirement_mw[product][t], scenario.settings.rules.missing_reserve_cost
        offered_mw, cheaper_mw = np.zeros((2, len(scenario.units)))
        for offer in scenario.reserve_offers:
            if offer.product == product:
                offered_mw[scenario.unit_index[offer.unit]] += offer.mw[t]
                cheaper_mw[scenario.unit_index[offer.unit]] += offer.mw[t] * (offer.price[t] <= ceiling)
        room_mw = np.maximum(limits.capacity_mw[:, t] - limits.floor_mw[:, t], 0)
        for key, mw in (("few_offers", offered_mw), ("dear_reserve", cheaper_mw)):
            if required_mw - np.minimum(mw, room_mw).sum() >= NOISE_MW:
                return Reason(key, np.minimum(mw, room_mw).sum(), required_mw)
        key = "no_footroom" if product == "secondary_down" else "no_headroom"
        return Reason(key, self._dispatch.reserve_mw[product][:, t].sum(), required_mw)

    def _area(self, area: str, t: int) -> Reason:
        inside = np.array([bus.area == area for bus in self._network.buses])[self._unit_bus]
        minimum_mw, capacity_mw = self._network.area_minimum_mw[area][t], self._limits.capacity_mw[inside, t].sum()
        if minimum_mw - capacity_mw >= NOISE_MW:
            return Reason("area_capacity", capacity_mw, minimum_mw)
        return Reason("area_held", self._dispatch.mw[inside, t].sum(), minimum_mw)

    def _island(self, short: Shortfall) -> Indices:
        bus = self._network.bus_index.get(short.where)
        if bus is None or len(self._network.buses) == 1:  # the ideal dispatch has no network
            return np.arange(len(self._network.buses))
        return next(island for island in self._grid.topology(short.period - 1).islands if bus in island)

    def _limit(self, limit: BindingLimit) -> Limit:
        assert limit.kind != "area_minimum"
        lines, interfaces = ([x.name for x in group] for group in (self._network.lines, self._network.interfaces))
        element = (interfaces if limit.kind == "interface" else lines).index(limit.name)
        return Limit(limit.period - 1, limit.kind, element, lines.index(limit.outage) if limit.outage else -1)

    @cached_property
    def _grid(self) -> Grid:
        return Grid(self._network)

    @cached_property
    def _net_demand_mw(self) -> Floats:
        """[bus, period], less imports."""
        mw = np.zeros((len(self._network.buses), self._scenario.periods))
        for demand in self._scenario.demands:
            mw[self._network.bus_index[demand.bus]] += demand.mw
        for exchange, exchange_mw in zip(self._scenario.exchanges, self._dispatch.exchange_mw, strict=True):
            mw[self._network.bus_index[exchange.bus]] -= exchange_mw
        return mw
