"""The least cost of a tiny dispatch, the slow way: every commitment in turn, and a plain linear program for each."""

import itertools
import math
from collections import defaultdict

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from despacho.domain import PRODUCTS, UnitState


def before_the_day(day):
    return [
        UnitState(u.initial_mw > 0, math.inf if u.initial_h is None else abs(u.initial_h), u.initial_mw, u.initial_mw)
        for u in day.units
    ]


def islands(buses, lines):
    groups = [{bus} for bus in buses]
    for line in lines:
        joined = [group for group in groups if group & {line.from_bus, line.to_bus}]
        groups = [group for group in groups if group not in joined] + [set().union(*joined)]
    return groups


def shift_factors(buses, lines):
    """[line, bus], for injections that balance in each island."""
    incidence = np.array([[(b == x.from_bus) - (b == x.to_bus) for b in buses] for x in lines], dtype=float)
    incidence = incidence.reshape(len(lines), len(buses))
    weighted = incidence / np.array([line.reactance for line in lines])[:, None]
    return (weighted @ np.linalg.pinv(incidence.T @ weighted, rcond=1e-10)).round(12)


def network_limits(day, t):
    """Every limit of a period as (factors by bus, lowest, highest), each outage on a network of its own."""
    area = {bus.name: bus.area for bus in day.network.buses}
    buses, lines = list(area), [line for line in day.network.lines if t + 1 not in line.out_periods]
    intact = shift_factors(buses, lines)
    for line, factors in zip(lines, intact, strict=True):
        yield factors, -line.limit_mw, line.limit_mw
    for interface in day.network.interfaces:
        pairs = itertools.permutations(set(area.values()), 2)
        ways = {(a, b) for a, b in pairs if interface.from_area in (a, "*") and interface.to_area in (b, "*")}
        ends = [(area[line.from_bus], area[line.to_bus]) for line in lines]
        signs = np.array([((a, b) in ways) - ((b, a) in ways) for a, b in ends], dtype=float)
        yield signs @ intact, -math.inf, interface.limit_mw[t]
    for lost in lines if day.settings.rules.security == "n-1" else ():
        rest = [line for line in lines if line is not lost]
        if lost.contingency and len(islands(buses, rest)) == len(islands(buses, lines)):
            for line, factors in zip(rest, shift_factors(buses, rest), strict=True):
                yield factors, -line.emergency_mw, line.emergency_mw


class BruteForce:
    """One dispatch. Given `binding`, it is the price dispatch; given `exchange_mw`, exchanges are held to it."""

    SIZE = 240  # columns: more than any tiny day needs

    def __init__(self, day, state, first_period=1, reserve_offers=None, binding=None, exchange_mw=None):
        self.day, self.state, self.binding, self.rules = day, state, binding, day.settings.rules
        self.hours, self.periods = day.settings.period_hours, range(first_period - 1, day.periods)
        self.costs, self.bounds, self.rows, self.requirement_row = [], [], [], {}
        self.output, self.award = {}, defaultdict(self.nothing)
        for t in self.periods:
            for i, offers in enumerate(day.offers):
                ends = [0, *(step.up_to_mw for step in offers[t])]
                widths = np.diff(np.minimum(ends, self.capacity(i, t)))
                self.output[i, t] = sum(self.variable(s.price, 0, w) for s, w in zip(offers[t], widths, strict=True))
            if binding is None or self.rules.pricing != "energy_only":
                self.reserves(t, day.reserve_offers if reserve_offers is None else reserve_offers)
            self.balance(t, exchange_mw)

    def nothing(self):
        return np.zeros(self.SIZE)

    def variable(self, price, lowest, highest):
        column = self.nothing()
        column[len(self.costs)] = 1
        self.costs.append(price * self.hours)
        self.bounds.append((lowest, highest))
        return column

    def capacity(self, i, t):
        return min(self.day.units[i].max_mw, self.day.availability_mw[i, t], self.day.offers[i][t][-1].up_to_mw)

    def floor(self, i, t):
        return max(self.day.units[i].min_mw, self.day.minimum_mw[i, t] if t >= 0 else 0)

    def can_run(self, i, t):
        return self.capacity(i, t) > 0 and self.capacity(i, t) >= self.floor(i, t)

    def reserves(self, t, offers):
        for offer in offers:
            key = self.day.unit_index[offer.unit], t, offer.product
            self.award[key] = self.award[key] + self.variable(offer.price[t], 0, offer.mw[t])
        for product in PRODUCTS:
            required = self.day.reserve_requirement_mw.get(product, np.zeros(self.day.periods))[t]
            awards = [self.award[i, t, product] for i in range(len(self.day.units))]
            self.requirement_row[product, t] = len(self.rows)
            missing = self.variable(self.rules.missing_reserve_cost, 0, math.inf)
            self.rows.append((sum(awards) + missing, required, required))
            if self.binding is not None and self.rules.pricing == "fixed_reserves":
                held = self.binding.reserve_mw[product][:, t]
                self.rows += [(award, mw - 1e-6, mw + 1e-6) for award, mw in zip(awards, held, strict=True)]

    def balance(self, t, exchange_mw):
        day, one_bus = self.day, self.binding is not None
        buses = ["one"] if one_bus else list(day.network.bus_index)

        def at(bus):
            return 0 if one_bus else buses.index(bus)

        supply, bought, load = (
            np.zeros((len(buses), self.SIZE)),
            np.zeros((len(buses), self.SIZE)),
            np.zeros(len(buses)),
        )
        for i, unit in enumerate(day.units):
            supply[at(unit.bus)] += self.output[i, t]
        generation = supply.copy()
        for demand in day.demands:
            load[at(demand.bus)] += demand.mw[t]
        sheddable = load.copy()
        for index, link in enumerate(day.exchanges):
            mw = link.mw[t] if exchange_mw is None else exchange_mw[index, t]
            fixed = exchange_mw is not None or math.isnan(link.price[t])
            flow = self.variable(np.nan_to_num(link.price[t]), *((mw, mw) if fixed else sorted((0, mw))))
            (supply if mw > 0 else bought)[at(link.bus)] += flow
            sheddable[at(link.bus)] += max(-mw, 0) * fixed
        net = supply + bought
        for bus in range(len(buses)):
            surplus = self.variable(self.rules.rationing_cost, 0, math.inf)
            self.rows.append((surplus - supply[bus], -math.inf, 0))
            net[bus] += self.variable(self.rules.rationing_cost, 0, sheddable[bus]) - surplus
        in_service = [] if one_bus else [line for line in day.network.lines if t + 1 not in line.out_periods]
        limits = [(np.isin(buses, list(island)) * 1.0, 0, 0) for island in islands(buses, in_service)]
        for factors, lowest, highest in limits + ([] if one_bus else list(network_limits(day, t))):
            self.rows.append((factors @ net, lowest + factors @ load, highest + factors @ load))
        for area, minimum in {} if one_bus else day.network.area_minimum_mw.items():
            inside = generation[[bus.area == area for bus in day.network.buses]].sum(axis=0)
            self.rows.append((inside + self.variable(self.rules.rationing_cost, 0, math.inf), minimum[t], math.inf))

    def commitment_cost(self, i, pattern):
        """None if the rules forbid this unit to be on and off so."""
        unit, was_on, spell, cost = self.day.units[i], self.state[i].on, self.state[i].hours, 0
        for t, on in zip(self.periods, pattern, strict=True):
            spell += 1e-9
            resting = not was_on and spell < unit.min_down_h
            held = was_on and spell < unit.min_up_h
            if on and (resting or not self.can_run(i, t)):
                return None
            if not on and self.can_run(i, t) and (held or (unit.must_run and not resting)):
                return None
            if on and not was_on:
                kinds = (unit.cold_after_h, unit.cold_start_cost), (unit.warm_after_h, unit.warm_start_cost)
                cost += next((c for after, c in kinds if after is not None and spell >= after), unit.start_cost)
            cost += unit.no_load_cost_per_h * self.hours * on + unit.stop_cost * (was_on and not on)
            was_on, spell = on, self.hours + (spell if on == was_on else 0)
        return cost

    def unit_rows(self, i, pattern):
        unit, state, counted = self.day.units[i], self.state[i], self.rules.reserve_uses_ramp
        ramp_up, ramp_down = unit.ramp_up_mw_per_h * self.hours, unit.ramp_down_mw_per_h * self.hours
        rows, was_on, available = [], state.on, state.available_mw
        # The period before: a constant for the first, then variables.
        last, last_reach, last_mw, last_reach_mw = self.nothing(), self.nothing(), state.mw, state.mw
        last_reach_mw += state.reserve_up_mw * counted
        for t, on in zip(self.periods, pattern, strict=True):
            mw, up = self.output[i, t], self.award[i, t, "secondary_up"] + self.award[i, t, "tertiary"]
            reach, capacity = mw + up * counted, self.capacity(i, t)
            rows.append((mw + up, 0, capacity * on))
            rows.append((mw - self.award[i, t, "secondary_down"], self.floor(i, t) * on, math.inf))
            if not math.isnan(forced := self.day.forced_mw[i, t]):
                rows.append((mw, *[min(forced, capacity) * self.can_run(i, t)] * 2))
            dust = 2e-6 * (t == self.periods[0] > 0)  # a session's state is rounded
            if on and was_on:
                rows.append((reach - last, -math.inf, last_mw + ramp_up + dust))
                rows.append((mw - last, last_mw - max(ramp_down, available - capacity) - dust, math.inf))
            elif on:
                rows.append((reach, 0, unit.start_mw or max(self.floor(i, t), ramp_up)))
            elif was_on and self.can_run(i, t):
                stop_mw = unit.stop_mw or max(self.floor(i, t - 1), ramp_down)
                rows.append((last_reach, -math.inf, stop_mw - last_reach_mw + dust))
            was_on, available, last, last_reach, last_mw, last_reach_mw = on, capacity, mw, reach, 0, 0
        left_mwh = max(unit.energy_limit_mwh - state.energy_used_mwh, 0) + 1e-5 * (self.periods[0] > 0)
        return [*rows, (sum(self.output[i, t] for t in self.periods) * self.hours, 0, left_mwh)]

    def solve(self, rows):
        matrix, lowest, highest = map(np.array, zip(*rows, strict=True))
        limits = LinearConstraint(matrix[:, : len(self.costs)], lowest, highest)
        result = milp(
            self.costs, constraints=limits, bounds=Bounds(*np.array(self.bounds).T), options={"presolve": False}
        )
        assert result.status in (0, 2), result.message
        return result.fun if result.status == 0 else math.inf

    def is_plain(self, i):
        """Being on costs such a unit nothing and binds it to nothing, so no other commitment can do better."""
        u = self.day.units[i]
        costs = u.start_cost, u.warm_start_cost, u.cold_start_cost, u.stop_cost, u.no_load_cost_per_h
        floors = [self.floor(i, t) for t in range(self.day.periods)]
        return not any([*costs, *floors, u.min_up_h, u.min_down_h, u.start_mw, u.stop_mw])

    def choices(self, i):
        """The cost and rows of each commitment that leaves the unit a schedule."""
        patterns = itertools.product([False, True], repeat=len(self.periods))
        if self.is_plain(i):
            patterns = [[self.can_run(i, t) for t in self.periods]]
        allowed = [(cost, pattern) for pattern in patterns if (cost := self.commitment_cost(i, pattern)) is not None]
        return [(cost, rows) for cost, pattern in allowed if self.solve(rows := self.unit_rows(i, pattern)) < math.inf]

    def least_cost(self):
        """Infinite if there is no schedule."""
        best = math.inf
        for chosen in itertools.product(*map(self.choices, range(len(self.day.units)))):
            rows = self.rows + [row for _, own in chosen for row in own]
            best = min(best, sum(cost for cost, _ in chosen) + self.solve(rows))
        return best

    def last_mw_cost(self, on, product, t, step=0.002):
        """What the last of a reserve requirement costs, per MW and hour, with the commitment held."""
        rows = list(self.rows)
        for i, row in enumerate(on):
            rows += self.unit_rows(i, [self.can_run(i, p) if self.is_plain(i) else row[p] for p in self.periods])
        index, costs = self.requirement_row[product, t], []
        for _ in range(2):  # both just under the requirement, clear of any corner that rounding puts beside it
            rows[index] = rows[index][0], rows[index][1] - step, rows[index][2] - step
            costs.append(self.solve(rows))
        return (costs[0] - costs[1]) / step / self.hours
