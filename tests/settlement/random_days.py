"""Seeded random days on three buses, with sessions, cleared by the real operator."""

import math
import random
from dataclasses import replace

import numpy as np

from despacho.domain import PRODUCTS, Actuals, Contract, Exchange, Line, Obligation, Step
from despacho.operator.clearing import clear_day_ahead, clear_session
from tests.builders import scenario, series, unit

PERIODS = 6
BUSES = "XYZ"


def random_unit(draw, name, hours):
    size = draw.choice([40, 60, 100])
    floor = draw.choice([0, 0.2, 0.5]) * size
    initial_mw = draw.choice([0, size / 2, size])
    ramp = draw.choice([math.inf, 0.3 * size / hours])
    start_cost = draw.choice([0, 300, 1500])
    cold = draw.choice([{}, {"cold_start_cost": start_cost + 400, "cold_after_h": 3 * hours}])
    return unit(
        name,
        size,
        agent=draw.choice([name, "Both"]),
        bus=draw.choice(BUSES),
        min_mw=floor,
        ramp_up_mw_per_h=ramp,
        ramp_down_mw_per_h=ramp,
        min_up_h=draw.randint(0, 3) * hours,
        min_down_h=draw.randint(0, 3) * hours,
        start_cost=start_cost,
        stop_cost=draw.choice([0, 50]),
        no_load_cost_per_h=draw.choice([0, 90]),
        initial_mw=initial_mw,
        initial_h=draw.randint(1, 4) * hours * (1 if initial_mw else -1),
        energy_limit_mwh=math.inf if initial_mw else draw.choice([math.inf, 4 * size * hours]),
        reconciliation_price=draw.choice([None, "mpo", 35.5]),
        **cold,
    )


def random_scenario(draw, gap):
    minutes = draw.choice([20, 60, 90])
    units = [random_unit(draw, name, minutes / 60) for name in "ABCD"] + [unit("Spare", 120, bus="Z")]
    prices = {u.name: draw.choice([10, 20, 20, 33.33, 47]) for u in units}
    offers = {name: draw.choice([price, ((price, 25), (price + 15, 100))]) for name, price in prices.items()}
    levels = [draw.choice([0, 0.6, 0.8, 1, 1, 1.2, 1.4, 2.6]) for _ in range(PERIODS)]
    return scenario(
        units,
        offers | {"Spare": 90},
        {key: [mw * level for level in levels] for key, mw in ((("Y", "Both"), 55), (("Z", "R"), 85.5))},
        lines=[Line(a + b, a, b, 0.1, mw := draw.choice([50, 90, 500]), 1.5 * mw) for a, b in ("XY", "XZ", "YZ")],
        reserve_offers=[(u.name, p, draw.randint(1, 9), 15) for u in units for p in PRODUCTS if draw.random() < 0.5],
        requirements={product: draw.choice([0, 10]) for product in PRODUCTS},
        exchanges=[
            Exchange("Link", "X", series(draw.choice([-10, 15]), PERIODS), series(draw.choice([np.nan, 25]), PERIODS))
        ],
        contracts=[
            Contract(kind, units[0].agent, "R", kind, series(30, PERIODS), series(draw.randint(10, 60), PERIODS))
            for kind in ("as_demanded", "conditional", "take_or_pay")
        ],
        obligations=[Obligation(u.name, draw.randint(50, 400), 1.75, draw.choice([30, 60])) for u in units[:3]],
        period_minutes=minutes,
        gap=gap,
        rationing_cost=1000,
        session_starts=tuple(sorted(draw.sample(range(1, PERIODS + 1), 2))),
        security=draw.choice(["n-1", "none"]),
        pricing=draw.choice(["energy_only", "fixed_reserves", "co_optimized"]),
        mitigation=draw.choice(["none", "pivotal_part"]),
        intraday=draw.choice(["own_periods", "remaining_periods"]),
        uplift_payer=draw.choice(["generators", "demand"]),
    )


def with_news(draw, day, first_period, outages):
    """New demand, one unit's new offer and, if asked for, a trip or a derating."""
    ahead = np.arange(1, PERIODS + 1) >= first_period
    demands = tuple(replace(d, mw=np.where(ahead, d.mw * draw.choice([0.75, 1.25]), d.mw)) for d in day.demands)
    offers, row, rise = list(day.offers), draw.randrange(4), draw.choice([-5, 30])
    offers[row] = tuple(
        tuple(Step(step.price + rise, step.up_to_mw) for step in offer) if new else offer
        for offer, new in zip(offers[row], ahead, strict=True)
    )
    availability_mw = day.availability_mw.copy()
    if outages:
        start = draw.randrange(first_period - 1, PERIODS)
        availability_mw[draw.randrange(4), start : start + draw.randint(1, 4)] *= draw.choice([0, 0, 0.6])
    return replace(day, demands=demands, offers=tuple(offers), availability_mw=availability_mw)


def cleared_day(seed, *, news, outages=False, gap=0.0):
    draw = random.Random(seed)
    day = random_scenario(draw, gap)
    stages = [clear_day_ahead(day)]
    for first_period in day.settings.rules.session_starts:
        day = with_news(draw, day, first_period, outages) if news else day
        stages.append(clear_session(stages[-1], day))
    return tuple(stages)


def random_meters(seed, last):
    draw, hours = np.random.default_rng(seed), last.scenario.settings.period_hours

    def metered(mw):
        return np.round(mw * hours * draw.choice([0.8, 1, 1, 1.1], mw.shape), 3)

    return Actuals(metered(last.binding.mw), {d.retailer: metered(d.mw) for d in last.scenario.demands})
