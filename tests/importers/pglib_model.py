"""The model of pglib-uc, equation by equation as the library states it, and seeded instances for it."""

import random
from itertools import pairwise

import pyomo.core as pyo


def thermal(**fields):
    return {
        "must_run": 0,
        "power_output_minimum": 20,
        "power_output_maximum": 100,
        "ramp_up_limit": 100,
        "ramp_down_limit": 100,
        "ramp_startup_limit": 100,
        "ramp_shutdown_limit": 100,
        "time_up_minimum": 1,
        "time_down_minimum": 1,
        "power_output_t0": 20,
        "unit_on_t0": 1,
        "time_up_t0": 5,
        "time_down_t0": 0,
        "startup": [{"lag": 1, "cost": 100}],
        "piecewise_production": [{"mw": 20, "cost": 500}, {"mw": 100, "cost": 1300}],
    } | fields


def instance(demand, thermal_generators, reserves=None, renewable_generators=None):
    return {
        "time_periods": len(demand),
        "demand": demand,
        "reserves": reserves or [0] * len(demand),
        "thermal_generators": thermal_generators,
        "renewable_generators": renewable_generators or {},
    }


def random_instance(seed, periods=8):
    """Tight ramps, reserve and swinging demand; a dear, flexible unit keeps most instances feasible."""
    rng = random.Random(seed)
    units = {f"g{index}": _random_thermal(rng) for index in range(3)}
    units["backup"] = thermal(
        power_output_minimum=0,
        power_output_t0=0,
        power_output_maximum=200,
        ramp_up_limit=200,
        ramp_down_limit=200,
        ramp_startup_limit=200,
        ramp_shutdown_limit=200,
        piecewise_production=[{"mw": 0, "cost": 700}, {"mw": 200, "cost": 16700}],
    )
    wind = [rng.choice([0, 20, 60]) for _ in range(periods)]
    return instance(
        [rng.choice([50, 70, 130, 170]) for _ in range(periods)],
        units,
        [rng.randint(0, 25) for _ in range(periods)],
        {"wind": {"power_output_minimum": [mw // rng.choice([2, 4]) for mw in wind], "power_output_maximum": wind}},
    )


def _random_thermal(rng):
    low, on = rng.choice([0, 10, 25]), rng.random() < 0.6
    high, ramp_down, down_h = low + rng.choice([30, 60]), rng.choice([15, 30, 70]), rng.randint(1, 2)
    mws = [low, low + 10, low + 20, high]
    costs = [rng.choice([50, 600])]
    for left, right in pairwise(mws):
        costs.append(costs[-1] + rng.randint(5, 40) * (right - left))  # not always convex
    # Lags of an initially idle unit stay short of its first possible restart, which the importer notes apart.
    lags = [down_h, down_h + 1, down_h + 3] if on else [down_h, down_h + 1, down_h + 2]
    return thermal(
        must_run=int(on and rng.random() < 0.2),
        power_output_minimum=low,
        power_output_maximum=high,
        ramp_up_limit=rng.choice([10, 25, 70]),
        ramp_down_limit=ramp_down,
        ramp_startup_limit=low + rng.choice([0, 15, 90]),
        ramp_shutdown_limit=low + rng.choice([0, ramp_down]),
        time_up_minimum=rng.randint(1, 3),
        time_down_minimum=down_h,
        unit_on_t0=int(on),
        power_output_t0=low + rng.choice([0, 15]) if on else 0,
        time_up_t0=rng.randint(1, 3) if on else 0,
        time_down_t0=0 if on else rng.randint(1, 4),
        startup=[{"lag": lag, "cost": 40 * 3**index} for index, lag in enumerate(lags[: rng.randint(1, 3)])],
        piecewise_production=[{"mw": mw, "cost": cost} for mw, cost in zip(mws, costs, strict=True)],
    )


def library_model(data):
    model, hours = pyo.ConcreteModel(), range(1, data["time_periods"] + 1)
    model.x, model.rows = pyo.VarList(domain=pyo.NonNegativeReals), pyo.ConstraintList()
    model.binary = pyo.VarList(domain=pyo.Binary)
    cost, supply, reserve = 0, dict.fromkeys(hours, 0), dict.fromkeys(hours, 0)
    for g in data["thermal_generators"].values():
        u, v, w = ({t: model.binary.add() for t in hours} for _ in range(3))
        p, r = ({t: model.x.add() for t in hours} for _ in range(2))
        _commitment(model, g, hours, u, v, w)
        _output(model, g, hours, u, v, w, p, r)
        cost += _start_cost(model, g, hours, v, w) + _production_cost(model, g, hours, u, p)
        for t in hours:
            supply[t] += p[t] + g["power_output_minimum"] * u[t]
            reserve[t] += r[t]
    for t in hours:
        for unit in data["renewable_generators"].values():
            used = model.x.add()
            used.bounds = (unit["power_output_minimum"][t - 1], unit["power_output_maximum"][t - 1])
            supply[t] += used
        model.rows.add(supply[t] == data["demand"][t - 1])
        model.rows.add(reserve[t] >= data["reserves"][t - 1])
    model.cost = pyo.Objective(expr=cost)
    return model


def _commitment(model, g, hours, u, v, w):
    add, on = model.rows.add, g["unit_on_t0"]
    up, down = min(g["time_up_minimum"], len(hours)), min(g["time_down_minimum"], len(hours))
    held = g["time_up_minimum"] - g["time_up_t0"] if on else g["time_down_minimum"] - g["time_down_t0"]
    for t in hours:
        if t <= held:
            add(u[t] == on)
        add(u[t] >= g["must_run"])
        add(u[t] - u.get(t - 1, on) == v[t] - w[t])
        if t >= up:
            add(sum(v[i] for i in range(t - up + 1, t + 1)) <= u[t])
        if t >= down:
            add(sum(w[i] for i in range(t - down + 1, t + 1)) <= 1 - u[t])


def _output(model, g, hours, u, v, w, p, r):
    add, high = model.rows.add, g["power_output_maximum"]
    span, before = (
        high - g["power_output_minimum"],
        g["unit_on_t0"] * (g["power_output_t0"] - g["power_output_minimum"]),
    )
    start_cut, stop_cut = max(high - g["ramp_startup_limit"], 0), max(high - g["ramp_shutdown_limit"], 0)
    if stop_cut:
        add(before <= span * g["unit_on_t0"] - stop_cut * w[1])
    for t in hours:
        add(p[t] + r[t] <= span * u[t] - start_cut * v[t])
        if t + 1 in hours:
            add(p[t] + r[t] <= span * u[t] - stop_cut * w[t + 1])
        add(p[t] + r[t] - p.get(t - 1, before) <= g["ramp_up_limit"])
        add(p.get(t - 1, before) - p[t] <= g["ramp_down_limit"])


def _start_cost(model, g, hours, v, w):
    add, lags, cost = model.rows.add, [start["lag"] for start in g["startup"]], 0
    for t in hours:
        delta = [model.binary.add() for _ in lags]
        add(v[t] == sum(delta))
        for s in range(len(lags) - 1):
            if t >= lags[s + 1]:
                add(delta[s] <= sum(w[t - i] for i in range(lags[s], lags[s + 1])))
            elif t >= lags[s + 1] - g["time_down_t0"] + 1:
                add(delta[s] == 0)
        cost += sum(start["cost"] * chosen for start, chosen in zip(g["startup"], delta, strict=True))
    return cost


def _production_cost(model, g, hours, u, p):
    points, cost = g["piecewise_production"], 0
    for t in hours:
        weights = [(point, model.x.add()) for point in points]
        model.rows.add(p[t] == sum((point["mw"] - points[0]["mw"]) * weight for point, weight in weights))
        model.rows.add(u[t] == sum(weight for _, weight in weights))
        cost += points[0]["cost"] * u[t] + sum((point["cost"] - points[0]["cost"]) * x for point, x in weights)
    return cost
