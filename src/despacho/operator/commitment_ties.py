"""Equal offers whose units must be committed: which of them runs, when the cost is the same either way."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from despacho.domain import NOISE_MW, Flags, Floats, Indices, Unit
from despacho.operator.model.formulation import Formulation
from despacho.operator.pricing import merit_rank
from despacho.operator.schedule import Schedule, schedule_for
from despacho.solver.problem import Problem
from despacho.solver.program import Program, Rows, distance_rows
from despacho.solver.proof import no_dearer

MOST_CHOICES = 400
"""On/off choices among tied units that are searched. Past that, only identical units are put in order."""
_WITH_MEMORY = 4  # what a choice counts for when it reaches into other periods


def commit_in_order(formulation: Formulation, schedule: Schedule, near_mw: Floats | None = None) -> Schedule:
    """A schedule that is no dearer, with tied units committed as near to `near_mw` as can be, then by priority."""
    problem = schedule.relaxation.problem
    searched: list[Indices] = []
    on, budget = schedule.on.copy(), MOST_CHOICES
    for group in _groups_out_of_order(formulation, schedule, near_mw):
        budget -= _choices(formulation, group)
        if budget >= 0:
            searched.append(group)
        else:
            _order_twins(formulation, group, on, by_bus=problem.separator is not None)
    schedule = adopt(formulation, schedule, on)
    if searched:
        schedule = adopt(formulation, schedule, _search(formulation, schedule, searched, near_mw))
    return schedule


def adopt(formulation: Formulation, schedule: Schedule, on: Flags) -> Schedule:
    """The schedule with the commitment `on` if that costs no more, else the schedule as it is."""
    if (on == schedule.on).all():
        return schedule
    other = schedule_for(formulation, schedule.relaxation.problem, on)
    return other if other and no_dearer(other.cost, schedule.cost) else schedule


def _groups_out_of_order(formulation: Formulation, schedule: Schedule, near_mw: Floats | None) -> list[Indices]:
    """Groups of units that share a price, each in order of priority; those with the fewest choices first."""
    scenario, limits = formulation.market.scenario, formulation.market.limits
    first, count = limits.columns.start, len(scenario.units)
    node: dict[float, int] = {}
    edges = [
        (row, count + node.setdefault(price, len(node)))
        for row, offers in enumerate(scenario.offers)
        for price in sorted({step.price for offer in set(offers[first:]) for step in offer})
    ]
    graph = csr_array((np.ones(len(edges)), np.transpose(edges)), shape=(count + len(node),) * 2)
    labels = connected_components(graph, directed=False)[1][:count]

    output, order = formulation.output_mw(schedule.vertex.x)[:, first:], np.argsort(merit_rank(scenario))
    groups = []
    for label in np.flatnonzero(np.bincount(labels) > 1):
        group = order[labels[order] == label]
        if near_mw is None:
            room_before = np.logical_or.accumulate(output[group] < limits.capacity_mw[group, first:] - NOISE_MW)
            wrong = room_before[:-1] & (output[group[1:]] > NOISE_MW)
        else:
            wrong = np.abs(output[group] - near_mw[group, first:]) > NOISE_MW
        if wrong.any() and _choices(formulation, group):
            groups.append(group)
    return sorted(groups, key=lambda group: _choices(formulation, group))


def _choices(formulation: Formulation, group: Indices) -> int:
    choices = (formulation.on.columns[group] >= 0).sum(axis=1)
    return int((choices * np.where(formulation.has_memory[group], _WITH_MEMORY, 1)).sum())


def _order_twins(formulation: Formulation, group: Indices, on: Flags, *, by_bus: bool) -> None:
    """Among identical units, the longest commitment goes to the first in order."""
    scenario, limits = formulation.market.scenario, formulation.market.limits
    twins: dict[object, list[int]] = {}
    for row in group.tolist():
        unit = scenario.units[row]
        bare = replace(unit, name="", agent="", technology="", priority=0, bus=unit.bus if by_bus else "")
        series = tuple(table[row].tobytes() for table in (limits.capacity_mw, limits.floor_mw, limits.forced_mw))
        twins.setdefault((bare, scenario.offers[row], limits.state[row], series), []).append(row)
    for rows in twins.values():
        if _can_change_places(scenario.units[rows[0]], scenario.settings.period_hours):
            on[rows] = np.sort(on[rows], axis=0)[::-1]
        else:
            on[rows] = sorted(on[rows].tolist(), key=lambda periods: (sum(periods), periods), reverse=True)


def _can_change_places(unit: Unit, period_h: float) -> bool:
    """Whether twins can be put in order period by period, which never adds a start."""
    limits_mw = (unit.ramp_up_mw_per_h * period_h, unit.ramp_down_mw_per_h * period_h, unit.start_mw, unit.stop_mw)
    return (
        max(unit.min_up_h, unit.min_down_h) <= period_h
        and all(limit is None or limit >= unit.max_mw for limit in limits_mw)
        and (unit.warm_after_h, unit.cold_after_h, unit.energy_limit_mwh) == (None, None, np.inf)
    )


def _search(formulation: Formulation, schedule: Schedule, groups: list[Indices], near_mw: Floats | None) -> Flags:
    """A small search over the tied units, with every other unit, the shortfalls and the cost held."""
    problem, x = schedule.relaxation.problem, schedule.vertex.x
    scenario, tied = formulation.market.scenario, np.concatenate(groups)
    others = np.setdiff1d(np.arange(len(scenario.units)), tied)
    tables = (formulation.on[others], formulation.above[others], formulation.rationing, formulation.surplus)
    held = np.concatenate([table.variables for table in tables])
    program = problem.program.fixing(held, x[held])
    cost = csr_array(program.cost[None, :] * problem.scale)
    no_more = Rows(cost, np.array([-np.inf]), cost @ x + 1e-6)

    output, known_mw = formulation.output_rows(tied, len(x))
    rank = np.repeat(np.concatenate([np.arange(len(group)) for group in groups]), scenario.periods)
    program = replace(program, cost=rank @ output, offset=0.0, rows=program.rows + no_more)
    if near_mw is not None:
        program = _with_distance(program, output, near_mw[tied].ravel() - known_mw, weight=rank.max() + 1.0)
        x = np.concatenate([x, np.abs(output @ x + known_mw - near_mw[tied].ravel())])
    unpriced = np.zeros(len(program.rows), dtype=bool)
    found = Problem(program, 1.0, unpriced).search(
        program, 0.0, np.inf, start=x, mip_max_nodes=50, mip_heuristic_run_rins=False, mip_heuristic_run_rens=False
    )
    return schedule.on if found.x is None else formulation.commitment(found.x)


def _with_distance(program: Program, output: csr_array, targets: Floats, weight: float) -> Program:
    cost = np.concatenate([program.cost, np.full(len(targets), weight)])
    return replace(program.with_columns(len(targets)), cost=cost, rows=program.rows + distance_rows(output, targets))
