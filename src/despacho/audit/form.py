"""Whether a stage is whole: arrays of the right size, numbers where numbers belong, and names that exist."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from despacho.domain import PRODUCTS, SYSTEM, Dispatch, Stage


def malformed(stage: Stage) -> list[str]:
    """Faults that keep the rules from being checked at all. NaN is one: it would pass every comparison."""
    scenario = stage.scenario
    if not 1 <= stage.first_period <= scenario.periods:
        return [f"its first period, {stage.first_period}, is not in the day"]
    texts = []
    for what, array, shape in _arrays(stage):
        if np.shape(array) != shape:
            texts.append(f"{what}: {np.shape(array)} values, where the scenario needs {shape}")
        elif not np.isfinite(array).all():
            texts.append(f"{what}: a value is not a number")
    if not len(stage.prices.marginal_unit) == len(stage.prices.basis) == scenario.periods:
        texts.append("marginal units: not one for each period")
    texts += [
        f"mitigation of unit {entry.unit}, period {entry.period}: no such unit, product, period or quantity"
        for entry in stage.mitigations
        if entry.unit not in scenario.unit_index
        or entry.product not in PRODUCTS
        or entry.period - 1 not in stage.columns
        or not 0 <= entry.mw < math.inf
    ]
    reserves = dict.fromkeys(PRODUCTS, (SYSTEM,))
    buses, areas = scenario.network.bus_index, scenario.network.area_minimum_mw
    texts += _strays(stage, stage.binding, {"rationing": buses, "surplus": buses, "area_minimum": areas, **reserves})
    ideal_reserves = {} if scenario.settings.rules.pricing == "energy_only" else reserves
    texts += _strays(stage, stage.ideal, {"rationing": (SYSTEM,), "surplus": (SYSTEM,), **ideal_reserves})
    return texts


def _arrays(stage: Stage) -> Iterator[tuple[str, Any, tuple[int, ...]]]:
    scenario = stage.scenario
    periods = scenario.periods
    by_unit = len(scenario.units), periods
    for name, dispatch in (("binding", stage.binding), ("ideal", stage.ideal)):
        yield f"{name} commitment", dispatch.on, by_unit
        yield f"{name} output", dispatch.mw, by_unit
        yield f"{name} exchanges", dispatch.exchange_mw, (len(scenario.exchanges), periods)
        for product in PRODUCTS:
            yield f"{name} {product} awards", dispatch.reserve_mw.get(product), by_unit
    yield "MPO", stage.prices.mpo, (periods,)
    yield "flexible flags", stage.prices.flexible, by_unit
    for product in PRODUCTS:
        yield f"{product} prices", stage.prices.reserve.get(product), (periods,)
    yield "flows", stage.flows_mw, (len(scenario.network.lines), periods)
    yield "state", [state.mw for state in stage.state], by_unit[:1]


def _strays(stage: Stage, dispatch: Dispatch, places: dict) -> list[str]:
    return [
        f"a shortfall of {s.mw} MW of {s.kind} at {s.where} in period {s.period} cannot be part of its dispatch"
        for s in dispatch.shortfalls
        if s.where not in places.get(s.kind, ()) or s.period - 1 not in stage.columns or not 0 <= s.mw < math.inf
    ]
