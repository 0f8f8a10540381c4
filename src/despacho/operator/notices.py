"""What a cleared stage warns of: shortfalls with their causes, splitting outages, flagged prices, unproved gaps."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from despacho.domain import BindingLimit, Dispatch, Floats, Shortfall, SplittingOutage, Stage
from despacho.operator.model.balance import bus_demand_mw
from despacho.operator.model.build import Market
from despacho.operator.rounding import published
from despacho.operator.shortfalls import Reasons

_OWN_LIMITS = "the units' ramps, minimums, minimum times, energy limits or costs leave no cheaper schedule"
_NO_ROOM = "the units that offer it are off, or have no room to hold it"
_CAUSES = {
    "capacity": "demand exceeds the capacity available in the system",
    "island_capacity": "demand exceeds the capacity available in its island",
    "dear_energy": "offers up to the rationing cost do not cover demand",
    "held_down": _OWN_LIMITS,
    "floors": "minimums, forced output and imports exceed demand in the system",
    "island_floors": "minimums, forced output and imports exceed demand in its island",
    "held_up": _OWN_LIMITS,
    "few_offers": "available units offer less than the requirement",
    "dear_reserve": "offers up to the shortfall cost do not cover the requirement",
    "no_headroom": _NO_ROOM,
    "no_footroom": _NO_ROOM,
    "area_capacity": "the area's units have less available than its minimum",
    "area_held": "demand, the network or the units' own limits leave no room for more generation in the area",
}


def splitting_outages(market: Market, output_mw: Floats) -> tuple[SplittingOutage, ...]:
    scenario, network = market.scenario, market.scenario.network
    if scenario.settings.rules.security != "n-1":
        return ()
    demand_mw, generation_mw = bus_demand_mw(scenario), _by_bus(market, output_mw)
    found = []
    for topology, columns in market.grid.by_topology(market.limits.columns).items():
        for line, buses in topology.bridges.items():
            if network.lines[line].contingency:
                names = tuple(network.buses[bus].name for bus in buses)
                demand, generation = (published(mw[buses].sum(axis=0)).tolist() for mw in (demand_mw, generation_mw))
                found += [
                    SplittingOutage(network.lines[line].name, t + 1, names, demand[t], generation[t]) for t in columns
                ]
    return tuple(sorted(found, key=lambda outage: (outage.line, outage.period)))


def with_causes(market: Market, dispatch: Dispatch, limits: Sequence[BindingLimit] = ()) -> Dispatch:
    if not dispatch.shortfalls:
        return dispatch
    reasons = Reasons(market.scenario, market.limits, dispatch)

    def cause(short: Shortfall) -> str:
        key = reasons.of(short).key
        if key in ("held_down", "held_up") and (limit := reasons.limit_behind(short, limits)):
            return f"the limit of {limit.name} binds" + (f" on the loss of {limit.outage}" if limit.outage else "")
        return _CAUSES[key]

    return replace(dispatch, shortfalls=tuple(replace(short, cause=cause(short)) for short in dispatch.shortfalls))


def _by_bus(market: Market, unit_mw: Floats) -> Floats:
    network = market.scenario.network
    total = np.zeros((len(network.buses), unit_mw.shape[1]))
    np.add.at(total, [network.bus_index[unit.bus] for unit in market.scenario.units], unit_mw)
    return total


def warnings_of(stage: Stage) -> Iterator[str]:
    settings = stage.scenario.settings
    for name, dispatch in (("binding", stage.binding), ("price", stage.ideal)):
        if dispatch.summary.status != "optimal":
            asked, proved = settings.solver.gap, dispatch.summary.gap
            yield f"The {name} dispatch is proved within {proved:.4%} of the least cost, not the {asked:.4%} asked for."

    def key(short: Shortfall) -> tuple[str, str]:
        return short.kind, short.cause

    for (kind, cause), group in groupby(sorted(stage.binding.shortfalls, key=key), key):
        shorts = list(group)
        mwh, places = sum(short.mw for short in shorts) * settings.period_hours, _some(s.where for s in shorts)
        what = kind if kind in ("rationing", "surplus") else f"missing {kind}"
        yield f"{mwh:,.3f} MWh of {what} at {places} in {_periods(s.period for s in shorts)}: {cause}."

    for basis, reason in (
        ("no_flexible_unit", "No unit is flexible in {}: the MPO is the lowest offer among dispatched units."),
        ("no_unit_running", "No unit runs in {}: the MPO is the lowest offer among available units."),
        ("rationing", "The price dispatch rations demand in {}: the MPO is the rationing cost."),
    ):
        if periods := [t + 1 for t in stage.columns if stage.prices.basis[t] == basis]:
            yield reason.format(_periods(periods))
    if lines := {outage.line for outage in stage.splitting_outages}:
        yield f"The loss of {_some(lines)} would split the network: listed, and not enforced under N-1."
    if units := {change.unit for change in stage.mitigations if change.reference == "none"}:
        yield f"Pivotal reserve offers of {_some(units)} keep their price: there is no reference to lower them to."


def _some(names: Iterable[str]) -> str:
    ordered = sorted(set(names))
    return ", ".join(ordered) if len(ordered) <= 4 else f"{', '.join(ordered[:3])} and {len(ordered) - 3} more"


def _periods(periods: Iterable[int]) -> str:
    ordered = sorted(set(periods))
    runs = [[period for _, period in run] for _, run in groupby(enumerate(ordered), lambda pair: pair[1] - pair[0])]
    spans = ", ".join(str(run[0]) if len(run) == 1 else f"{run[0]}-{run[-1]}" for run in runs)
    return f"period{'s' if len(ordered) > 1 else ''} {spans}"
