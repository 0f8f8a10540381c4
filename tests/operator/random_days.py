"""Tiny random market days that mix every feature of the clearing rules.

DESPACHO_SEEDS=2000 runs the property tests on that many seeds, and DESPACHO_SEEDS=1500:1510 on that range.
"""

import math
import os
import random
from dataclasses import replace

import numpy as np

from despacho.domain import PRODUCTS, SYSTEM, Exchange, Interface, Line
from tests.builders import scenario, unit

# Units that need commitment, and periods: few enough that every commitment can be tried.
SHAPES = [(1, 6), (1, 5), (2, 3), (2, 3), (3, 2), (2, 2), (4, 1), (2, 4)]
PRICES = [-5, 0, 10, 10, 20, 20, 30, 45, 60, 90]


def seeds(quick):
    first, _, last = os.environ.get("DESPACHO_SEEDS", str(quick)).rpartition(":")
    return range(int(first or 0), int(last))


class Dice(random.Random):
    def chance(self, probability):
        return self.random() < probability

    def some(self, probability, **options):
        """Each option with that probability, as one of its values."""
        return {name: self.choice(values) for name, values in options.items() if self.chance(probability)}

    def series(self, periods, values):
        return [self.choice(values) for _ in range(periods)]


def committed_unit(dice, name, bus, hours):
    max_mw, min_mw = dice.choice([60, 80, 100]), dice.choice([0, 10, 20, 40])
    ramps = [mw / hours for mw in (10, 20, 35, 50)]
    times = [periods * hours for periods in (0.5, 1, 1.5, 2, 3, 5)]
    fields = dice.some(0.45, ramp_up_mw_per_h=ramps, ramp_down_mw_per_h=ramps, min_up_h=times, min_down_h=times)
    fields |= dice.some(0.5, start_cost=[50, 300, 2000], no_load_cost_per_h=[20, 200])
    fields |= dice.some(0.25, stop_cost=[40, 900], start_mw=[40, 50, 60], stop_mw=[40, 50, 60])
    fields |= dice.some(0.12, must_run=[True], energy_limit_mwh=[mw * hours for mw in (30, 90, 150, 250)])
    if dice.chance(0.35):
        fields |= {"warm_start_cost": dice.choice([10, 500, 2500]), "warm_after_h": dice.choice(times[:4])}
    if dice.chance(0.35):
        fields |= {"cold_start_cost": dice.choice([30, 900, 4000]), "cold_after_h": dice.choice(times[4:])}
    if dice.chance(0.5):
        fields |= {"initial_mw": dice.choice([max(min_mw, 5), 45, max_mw])} | dice.some(0.6, initial_h=times)
    else:
        fields |= dice.some(0.6, initial_h=[-time for time in times])
    return unit(name, max_mw, bus=bus, min_mw=min_mw, **fields, **commercial(dice))


def plain_unit(dice, name, bus, hours):
    fields = dice.some(0.2, ramp_up_mw_per_h=[30 / hours], ramp_down_mw_per_h=[25 / hours], initial_mw=[20, 50])
    fields |= dice.some(0.2, energy_limit_mwh=[70 * hours, 140 * hours])
    return unit(name, dice.choice([50, 100, 200]), bus=bus, **fields, **commercial(dice))


def commercial(dice):
    return dice.some(0.4, priority=[1, 2, 3], agent=["North", "South"], reconciliation_price=["mpo", 15, 40])


def offer(dice, max_mw):
    if dice.chance(0.55):
        return dice.choice(PRICES)
    ends = [*sorted(dice.sample([15, 25, 35, 45], dice.choice([1, 2]))), dice.choice([math.inf, max_mw, max_mw - 2])]
    return tuple(zip(sorted(dice.series(len(ends), PRICES)), ends, strict=True))


def network(dice, periods):
    if dice.chance(0.35):
        return {"buses": {SYSTEM: ""}}
    buses = {f"b{i}": "XYZ"[i % dice.choice([2, 3])] for i in range(dice.choice([2, 3, 3, 4]))}
    areas, lines = sorted(set(buses.values())), []
    for index in range(len(buses) + dice.choice([-1, 0, 1, 2])):
        fields = dice.some(0.2, contingency=[False], out_periods=[frozenset({dice.randint(1, periods)})])
        if dice.chance(0.8):
            limit = dice.choice([20, 40, 60, 100])
            fields |= {"limit_mw": limit, "emergency_mw": limit * dice.choice([1, 1.25])}
        reactance = -0.0137 if index == 0 and dice.chance(0.15) else dice.choice([0.1, 0.1, 0.2, 0.35])
        lines.append(Line(f"L{index}", *dice.sample(sorted(buses), 2), reactance, **fields))
    limits = np.array(dice.series(periods, [0, 15, 40, math.inf]), dtype=float)
    return {
        "buses": buses,
        "lines": lines,
        "interfaces": [Interface(*dice.sample([*areas, "*"], 2), limits)] if dice.chance(0.35) else [],
        "area_minimums": {dice.choice(areas): dice.series(periods, [0, 30, 70])} if dice.chance(0.3) else {},
        "security": dice.choice(["n-1", "n-1", "none"]),
    }


def reserves(dice, units, periods):
    products = [product for product in PRODUCTS if dice.chance(0.6)] if dice.chance(0.65) else []
    return {
        "requirements": {product: dice.series(periods, [0, 10, 20, 35]) for product in products},
        "reserve_offers": [
            (each.name, product, dice.choice([0, 1, 3, 3, 8, 25]), dice.series(periods, [0, 10, 20, 20, 50]))
            for each in units
            for product in products
            if dice.chance(0.7)
        ],
        "reserve_uses_ramp": dice.chance(0.4),
        "mitigation": dice.choice(["none", "pivotal_part", "whole_offer"]),
        "pricing": dice.choice(["energy_only", "fixed_reserves", "co_optimized"]),
        **dice.some(0.3, reserve_shortfall_cost=[0, 15, 300]),
    }


def exchange(dice, link, bus, periods):
    mw, price = dice.series(periods, [-30, -10, 0, 20, 40]), dice.series(periods, [math.nan, 5, 25, 70])
    return Exchange(link, bus, np.array(mw, dtype=float), np.array(price, dtype=float))


def random_day(seed, shape=None, **changes):
    dice = Dice(seed)
    committed, periods = shape or dice.choice(SHAPES)
    minutes = dice.choice([60, 60, 15, 20, 120])
    grid = network(dice, periods)
    buses = sorted(grid["buses"])
    units = [committed_unit(dice, f"T{i}", dice.choice(buses), minutes / 60) for i in range(committed)]
    slow = [each.name for each in units]
    units += [plain_unit(dice, f"H{i}", dice.choice(buses), minutes / 60) for i in range(dice.choice([0, 1, 1, 2]))]
    loaded = dice.sample(buses, dice.choice([1, min(2, len(buses))]))
    arguments = {
        "offers": {
            u.name: [offer(dice, u.max_mw) for _ in range(periods)] if dice.chance(0.3) else offer(dice, u.max_mw)
            for u in units
        },
        "demand": {(bus, dice.choice("RS")): dice.series(periods, [0, 15, 40, 55, 80, 100, 130]) for bus in loaded},
        "availability": {
            u.name: dice.series(periods, [u.max_mw] * 3 + [0, 15, 45]) for u in units if dice.chance(0.35)
        },
        "minimums": {name: dice.series(periods, [0, 0, 30, 50]) for name in slow if dice.chance(0.2)},
        "forced": {u.name: dice.series(periods, [math.nan] * 3 + [0, 50]) for u in units if dice.chance(0.15)},
        "exchanges": [exchange(dice, f"E{i}", dice.choice(buses), periods) for i in range(2) if dice.chance(0.2)],
        "period_minutes": minutes,
        "rationing_cost": dice.choice([500, 1000]),
        "session_starts": tuple(sorted(dice.sample(range(1, periods + 1), min(periods, dice.choice([1, 2]))))),
        "intraday": dice.choice(["own_periods", "remaining_periods"]),
        "uplift_payer": dice.choice(["generators", "demand"]),
    }
    day = scenario(units, **arguments | grid | reserves(dice, units, periods) | changes)
    # The day-ahead inputs may not force a unit to give more than it declares.
    day.forced_mw[day.forced_mw > day.availability_mw] = math.nan
    day.forced_mw[day.forced_mw > [[steps[-1].up_to_mw for steps in row] for row in day.offers]] = math.nan
    return day


def with_news(seed, day, first_period):
    """The scenario of a session: demand moves, and a unit may trip, fall or come back."""
    dice, ahead = Dice(f"{seed} {first_period}"), slice(first_period - 1, None)
    left = day.periods - first_period + 1
    availability, demands = day.availability_mw.copy(), []
    for row, each in zip(availability, day.units, strict=True):
        if dice.chance(0.3):
            row[ahead] = dice.series(left, [0, 15, 45, each.max_mw, each.max_mw])
    for demand in day.demands:
        mw = demand.mw.copy()
        mw[ahead] *= dice.series(left, [1, 1, 0.7, 4 / 3])
        demands.append(replace(demand, mw=mw))
    return replace(day, availability_mw=availability, demands=tuple(demands))
