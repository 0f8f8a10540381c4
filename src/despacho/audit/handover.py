"""What a stage inherits: the units' state, the periods already past, and the exchanges."""

import math
from collections.abc import Iterator

import numpy as np

from despacho.audit.findings import TOLERANCE_H, TOLERANCE_MW, Findings, figure
from despacho.domain import PRODUCTS, Scenario, Stage, UnitState

TOLERANCES = {"on": 0.0, "hours": TOLERANCE_H} | dict.fromkeys(
    ("mw", "available_mw", "reserve_up_mw", "energy_used_mwh"), TOLERANCE_MW
)


def check_handover(stage: Stage, previous: Stage | None, findings: Findings) -> None:
    starts = (1, *stage.scenario.settings.rules.session_starts)
    if not 0 <= stage.number < len(starts) or stage.first_period != starts[stage.number]:
        findings.add(f"starts in period {stage.first_period}, which is not what session_starts says")
    if stage.number == 0:
        _compare_states(stage, _before_the_day(stage.scenario), findings)
    elif previous is None:
        return
    elif previous.number != stage.number - 1 or previous.first_period > stage.first_period:
        findings.add(f"cannot follow {previous.name}")
    elif not same_day(stage, previous):
        findings.add(f"its units, lines, links or periods are not those of {previous.name}")
    else:
        _compare_states(stage, _left_by(previous, stage.first_period), findings)
        _past(stage, previous, Findings(findings.subject, found=findings.found))


def same_day(one: Stage, other: Stage) -> bool:
    return _names(one.scenario) == _names(other.scenario)


def _names(scenario: Scenario) -> tuple[object, ...]:
    lines, links = [line.name for line in scenario.network.lines], [link.link for link in scenario.exchanges]
    return list(scenario.unit_index), lines, links, scenario.periods, scenario.settings.period_minutes


def _before_the_day(scenario: Scenario) -> Iterator[UnitState]:
    for unit in scenario.units:
        on = unit.initial_h > 0 if unit.initial_h else unit.initial_mw > 0
        hours = math.inf if unit.initial_h is None else abs(unit.initial_h)
        yield UnitState(on, hours, unit.initial_mw, available_mw=unit.initial_mw)


def _left_by(previous: Stage, first_period: int) -> Iterator[UnitState]:
    """The state after the periods that the previous stage's binding dispatch made final."""
    if first_period == previous.first_period:
        yield from previous.state
        return
    scenario, plan, hours = previous.scenario, previous.binding, previous.scenario.settings.period_hours
    final, last = slice(previous.first_period - 1, first_period - 1), first_period - 2
    energy = plan.mw[:, final].sum(axis=1) * hours
    reserve = plan.reserve_mw["secondary_up"][:, last] + plan.reserve_mw["tertiary"][:, last]
    for index, (unit, state) in enumerate(zip(scenario.units, previous.state, strict=True)):
        on, spell = state.on, state.hours
        for now in plan.on[index, final].tolist():
            on, spell = now, hours + (spell if now == on else 0.0)
        capacity = min(unit.max_mw, scenario.availability_mw[index, last], scenario.offers[index][last][-1].up_to_mw)
        used = state.energy_used_mwh + energy[index]
        yield UnitState(on, spell, plan.mw[index, last], capacity, reserve[index], used)


def _compare_states(stage: Stage, due: Iterator[UnitState], findings: Findings) -> None:
    texts = []
    for unit, state, expected in zip(stage.scenario.units, stage.state, due, strict=True):
        for name, tolerance in TOLERANCES.items():
            stated, left = getattr(state, name), getattr(expected, name)
            if stated != left and not abs(float(stated) - float(left)) <= tolerance:
                texts.append(f"unit {unit.name} is handed over with {name} = {figure(stated)}, not {figure(left)}")
    findings.add_each(texts)


def _past(stage: Stage, previous: Stage, findings: Findings) -> None:
    past = stage.first_period - 1
    for (what, rows, now), (_, _, then) in zip(_published(stage), _published(previous), strict=True):
        changed = now[..., :past] != then[..., :past]
        findings.by(rows).flag(changed, what + " changed to {} from {}, once past", now[..., :past], then[..., :past])
    links = findings.by(f"link {link.link}" for link in stage.scenario.exchanges)
    for dispatch in (stage.binding, stage.ideal):
        links.equal(dispatch.exchange_mw, previous.binding.exchange_mw, "the exchange moved to {} MW from {} MW")


def _published(stage: Stage) -> Iterator[tuple[str, list[str], np.ndarray]]:
    units = [f"unit {unit.name}" for unit in stage.scenario.units]
    for name, dispatch in (("binding", stage.binding), ("ideal", stage.ideal)):
        yield f"the {name} commitment", units, dispatch.on
        yield f"the {name} output", units, dispatch.mw
        for product in PRODUCTS:
            yield f"the {name} {product} award", units, dispatch.reserve_mw[product]
    yield "the flexible flag", units, stage.prices.flexible
    yield "the MPO", [], stage.prices.mpo
    yield "the marginal unit", [], np.array(stage.prices.marginal_unit)
    for product in PRODUCTS:
        yield f"the {product} price", [], stage.prices.reserve[product]
    yield "the flow", [f"line {line.name}" for line in stage.scenario.network.lines], stage.flows_mw
    yield "the demand", [], stage.scenario.demand_mw.round(9)
