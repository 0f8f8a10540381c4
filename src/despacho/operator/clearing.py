"""Clearing a stage: the day-ahead market, or an intraday session from the state that the binding schedules left."""

from dataclasses import replace

import numpy as np

from despacho.domain import (
    PRODUCTS,
    Dispatch,
    Fault,
    Floats,
    InputError,
    Mitigation,
    Prices,
    Progress,
    Scenario,
    Stage,
    silent,
)
from despacho.grid import Grid
from despacho.operator.dispatch import after, spliced
from despacho.operator.dispatches import Dispatches
from despacho.operator.feasibility import faults_in
from despacho.operator.limits import unit_limits
from despacho.operator.marginals import binding_limits
from despacho.operator.mitigation import mitigate
from despacho.operator.model.balance import bus_demand_mw
from despacho.operator.model.build import Market
from despacho.operator.notices import splitting_outages, warnings_of, with_causes
from despacho.operator.pricing import flexible_units, spot_prices
from despacho.operator.rounding import published
from despacho.operator.state import initial_state, state_after


def clear_day_ahead(scenario: Scenario, progress: Progress = silent) -> Stage:
    """Both dispatches and their prices for the whole day."""
    return _clear(scenario, None, 1, progress)


def clear_session(previous: Stage, scenario: Scenario, progress: Progress = silent) -> Stage:
    """The session that follows `previous`, with the inputs as they are now known."""
    starts = scenario.settings.rules.session_starts
    if previous.number >= len(starts):
        problem = f"There is no session {previous.number + 1}: rules.session_starts lists {len(starts)}"
        raise InputError(
            Fault("market.toml", problem, "Give the first period of every session before clearing the day")
        )
    return _clear(scenario, previous, starts[previous.number], progress)


def clear_binding(scenario: Scenario, progress: Progress = silent) -> Dispatch:
    """The day-ahead binding dispatch alone, with no prices: what other unit commitment tools solve."""
    market, _ = _market(scenario, None, 1)
    return Dispatches(market, "day_ahead", progress).binding_alone()


def _market(scenario: Scenario, previous: Stage | None, first_period: int) -> tuple[Market, tuple[Mitigation, ...]]:
    state = state_after(previous, first_period - 1) if previous else initial_state(scenario)
    limits = unit_limits(scenario, state, first_period)
    if faults := faults_in(scenario, limits):
        raise InputError(faults)
    offers, mitigations = mitigate(scenario, first_period)
    held_exchange_mw = previous.binding.exchange_mw if previous else None
    return Market(scenario, limits, Grid(scenario.network), offers, held_exchange_mw), mitigations


def _clear(scenario: Scenario, previous: Stage | None, first_period: int, progress: Progress) -> Stage:
    number = previous.number + 1 if previous else 0
    market, mitigations = _market(scenario, previous, first_period)
    solved = Dispatches(market, f"session_{number}" if number else "day_ahead", progress, previous)
    binding, ideal = solved.both()
    injections_mw = _injections_mw(scenario, binding)
    limits = binding_limits(solved.formulation, solved.network, solved.marginals, injections_mw, binding.mw)
    flexible = flexible_units(scenario, market.limits, ideal)
    spot = spot_prices(scenario, market.limits, ideal, flexible)
    first = first_period - 1
    stage = Stage(
        number=number,
        first_period=first_period,
        scenario=scenario,
        state=market.limits.state,
        binding=with_causes(market, binding, limits),
        ideal=with_causes(market, ideal),
        prices=Prices(
            mpo=np.pad(np.array([price.mpo for price in spot], dtype=float), (first, 0)),
            marginal_unit=(previous.prices.marginal_unit[:first] if previous else ())
            + tuple(p.marginal_unit for p in spot),
            basis=(previous.prices.basis[:first] if previous else ()) + tuple(price.basis for price in spot),
            flexible=flexible,
            reserve=solved.marginals.reserve,
            nodal=solved.marginals.nodal,
        ),
        flows_mw=published(market.grid.flows(injections_mw, market.limits.columns)),
        limits=limits,
        splitting_outages=splitting_outages(market, binding.mw),
        mitigations=mitigations,
    )
    stage = _with_past(previous, stage) if previous else stage
    return replace(stage, warnings=tuple(warnings_of(stage)))


def _injections_mw(scenario: Scenario, binding: Dispatch) -> Floats:
    """Net injections by bus, from the published quantities so that anyone can repeat the flows."""
    index, injections_mw = scenario.network.bus_index, -bus_demand_mw(scenario)
    np.add.at(injections_mw, [index[unit.bus] for unit in scenario.units], binding.mw)
    for exchange, mw in zip(scenario.exchanges, binding.exchange_mw, strict=True):
        injections_mw[index[exchange.bus]] += mw
    for short in binding.shortfalls:
        if short.kind in ("rationing", "surplus"):
            injections_mw[index[short.where], short.period - 1] += short.mw if short.kind == "rationing" else -short.mw
    return injections_mw


def _with_past(previous: Stage, stage: Stage) -> Stage:
    """Earlier periods never change."""
    first, old, new = stage.first_period - 1, previous.prices, stage.prices
    prices = replace(
        new,
        mpo=spliced(old.mpo, new.mpo, first),
        flexible=spliced(old.flexible, new.flexible, first),
        reserve={product: spliced(old.reserve[product], new.reserve[product], first) for product in PRODUCTS},
        nodal=spliced(old.nodal, new.nodal, first),
    )
    return replace(
        stage,
        binding=after(previous.binding, stage.binding, first),
        ideal=after(previous.ideal, stage.ideal, first),
        prices=prices,
        flows_mw=spliced(previous.flows_mw, stage.flows_mw, first),
    )
