"""What each unit would do by itself at given prices, for all units at once.

Only a guide for the search: it leaves out most ramps and all energy limits, and no result or bound comes from it.
"""

import numpy as np

from despacho.domain import Flags, Floats, Indices
from despacho.operator.model.build import Market


class SelfCommitment:
    """A dynamic program over each unit's starts and stops. Arrays are [period of the stage, unit]."""

    def __init__(self, market: Market) -> None:
        scenario, limits = market.scenario, market.limits
        first, hours, units = limits.columns.start, scenario.settings.period_hours, scenario.units

        def table(values: np.ndarray) -> np.ndarray:
            return np.ascontiguousarray(values[:, first:].T)

        forced = table(limits.forced_mw)
        self._floor = np.fmax(forced, table(limits.floor_mw))
        self._was_on = np.array([state.on for state in limits.state])
        reach = [state.mw for state in limits.state] + table(limits.ramp_up_mw).cumsum(axis=0)
        capacity = np.minimum(np.fmin(forced, table(limits.capacity_mw)), np.where(self._was_on, reach, np.inf))
        capacity = np.maximum(capacity, self._floor)
        before_stop = np.vstack([table(limits.stop_mw)[1:], capacity[-1:]])
        # The most that a unit can give: running on, just started, about to stop.
        self._tops = np.clip(np.array([capacity, table(limits.start_mw), before_stop]), self._floor, capacity)
        self._prices, ends = _steps(market)
        self._widths = np.array([np.diff(np.clip(ends, self._floor, top), axis=0) for top in self._tops])
        at_floor = (np.diff(np.minimum(ends, self._floor), axis=0) * self._prices).sum(axis=0)

        never = 10 * scenario.settings.rules.rationing_cost * (capacity.max() + 1)
        self._fixed_cost = at_floor + [unit.no_load_cost_per_h for unit in units]
        self._off = table(limits.must_be_off)
        self._duty = never * (table(limits.must_be_on).astype(float) - self._off)
        self._holds_reserve = np.zeros(capacity.shape, dtype=bool)
        for offer in market.reserve_offers:
            if offer.product != "secondary_down":
                self._holds_reserve[:, scenario.unit_index[offer.unit]] |= offer.mw[first:] > 0

        periods = np.arange(len(capacity))[:, None]
        self._on_until = table(limits.on_until) - first
        self._stop_cost = np.array([unit.stop_cost for unit in units]) / hours
        self._restart_cost = np.where(periods < limits.down_periods, np.inf, _start_cost(market, periods * hours))
        off_h = np.array([state.hours for state in limits.state]) + periods * hours
        self._first_start_cost = np.where(self._was_on, np.inf, _start_cost(market, off_h))

    def average_costs(self) -> tuple[Floats, Floats]:
        """Each unit's cost per MWh at full output, and that output."""
        cost = self._fixed_cost + (self._widths[0] * self._prices).sum(axis=0)
        return cost / np.maximum(self._tops[0], 1e-9), self._tops[0] * ~self._off

    def at(self, energy_price: Floats, reserve_price: Floats) -> tuple[Flags, Floats, Floats]:
        """The most profitable commitment, with its total output and upward reserve by period."""
        reserve = reserve_price[:, None] * self._holds_reserve
        net = energy_price[:, None] - reserve
        margin = np.maximum(net - self._prices, 0)
        profit = np.einsum("ktu,cktu->ctu", margin, self._widths) + reserve * self._tops
        profit += net * self._floor - self._fixed_cost + self._duty
        on = self._commit(*profit)

        starting = on & ~np.vstack([self._was_on, on[:-1]])
        stopping = on & ~np.vstack([on[1:], on[-1:]])
        top = np.where(starting, self._tops[1], np.where(stopping, self._tops[2], self._tops[0]))
        output = np.minimum(self._floor + ((margin > 0) * self._widths[0]).sum(axis=0), top)
        return on, (output * on).sum(axis=1), ((top - output) * (on & self._holds_reserve)).sum(axis=1)

    def _commit(self, running: Floats, starting: Floats, stopping: Floats) -> Flags:
        periods, units = running.shape
        everyone, so_far = np.arange(units), np.vstack([np.zeros(units), running.cumsum(axis=0)])
        # Best profit up to a start in t (less `so_far`), or up to a stop in t; and the change before it, or -1.
        started, stopped = np.empty((2, periods + 1, units))
        came_from: Indices = np.full((2, periods + 1, units), -1)
        never_changed = np.where(self._was_on, 0.0, -np.inf)

        def best(options: Floats, untouched: Floats) -> tuple[Floats, Indices]:
            options = np.vstack([untouched, options])
            choice = options.argmax(axis=0)
            return options[choice, everyone], choice - 1

        for t in range(periods):
            value, came_from[0, t] = best(np.where(self._on_until[:t] <= t, started[:t], -np.inf), never_changed)
            stopped[t] = value + so_far[t] - self._stop_cost + (stopping[t - 1] - running[t - 1] if t else 0)
            value, came_from[1, t] = best(stopped[:t] - self._restart_cost[t:0:-1], -self._first_start_cost[t])
            started[t] = value - so_far[t] + starting[t] - running[t]

        ends_on, last_start = best(started[:periods], never_changed)
        ends_off, last_stop = best(stopped[:periods], np.where(self._was_on, -np.inf, 0.0))
        now = ends_on + so_far[periods] > ends_off
        change, on = np.where(now, last_start, last_stop), np.empty((periods, units), dtype=bool)
        for t in reversed(range(periods)):
            on[t] = now
            change, now = np.where(change == t, came_from[now.astype(int), t, everyone], change), now ^ (change == t)
        return on


def _steps(market: Market) -> tuple[Floats, Floats]:
    """Prices [step, period, unit] and the MW between which they apply, padded to the longest offer."""
    offers = [offers[market.limits.columns.start :] for offers in market.scenario.offers]
    longest = max(len(offer) for by_period in offers for offer in by_period)
    padded = {offer: np.array([*offer, *[offer[-1]] * (longest - len(offer))]) for offer in set().union(*offers)}
    prices, ends = np.array([[padded[offer] for offer in by_period] for by_period in offers], dtype=float).T
    return np.ascontiguousarray(prices), np.concatenate([np.zeros((1, *ends.shape[1:])), ends])


def _start_cost(market: Market, off_h: np.ndarray) -> Floats:
    """Over the length of a period, as all profits here are per hour."""
    units = market.scenario.units
    kinds = [(u.start_cost, u.warm_after_h, u.warm_start_cost, u.cold_after_h, u.cold_start_cost) for u in units]
    hot, warm_h, warm, cold_h, cold = np.array(kinds, dtype=float).T
    return np.where(off_h >= cold_h, cold, np.where(off_h >= warm_h, warm, hot)) / market.scenario.settings.period_hours
