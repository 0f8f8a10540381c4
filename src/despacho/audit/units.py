"""Every limit of a unit: output, ramps, commitment and energy."""

import numpy as np

from despacho.audit.findings import TOLERANCE_H, TOLERANCE_MW, Findings
from despacho.audit.fleet import Fleet
from despacho.audit.schedule import Schedule


def check_units(fleet: Fleet, plan: Schedule, findings: Findings) -> None:
    for check in (_output, _ramps, _commitment, _energy):
        check(fleet, plan, findings.by(fleet.labels))


def _output(fleet: Fleet, plan: Schedule, findings: Findings) -> None:
    top = plan.mw + plan.reserve_up_mw
    bottom = plan.mw - plan.reserve_mw["secondary_down"]
    findings.flag(plan.on & ~fleet.can_run, "on, though it cannot run")
    findings.at_most(top, fleet.capacity_mw, "output and upward reserve of {} MW pass its capacity of {} MW", plan.on)
    findings.at_least(
        bottom, fleet.floor_mw, "output less downward reserve, {} MW, is under its minimum of {} MW", plan.on
    )
    held = np.abs(plan.mw) + sum(plan.reserve_mw.values())
    findings.at_most(held, 0.0, "off, yet with {} MW of output and reserve", ~plan.on)
    findings.equal(plan.mw, fleet.forced_mw, "gives {} MW, not its forced output of {} MW")


def _ramps(fleet: Fleet, plan: Schedule, findings: Findings) -> None:
    rise, fall = plan.reach_mw - plan.previous_mw, plan.previous_mw - plan.mw
    findings.at_most(rise, fleet.ramp_up_mw, "rises {} MW, past its ramp up of {} MW", plan.stays_on)
    findings.at_most(fall, fleet.ramp_down_mw, "falls {} MW, past its ramp down of {} MW", plan.stays_on)
    findings.at_most(plan.reach_mw, fleet.start_mw, "starts at {} MW, past its start limit of {} MW", plan.starts)
    findings.at_most(
        plan.previous_reach_mw,
        fleet.stop_mw,
        "stops from {} MW, past its stop limit of {} MW",
        plan.stops & fleet.can_run,
    )


def _commitment(fleet: Fleet, plan: Schedule, findings: Findings) -> None:
    up_h, down_h = fleet.each("min_up_h"), fleet.each("min_down_h")
    held_on = plan.was_on & fleet.can_run & (plan.hours_before < up_h - TOLERANCE_H)
    held_off = ~plan.was_on & (plan.hours_before < down_h - TOLERANCE_H)
    findings.flag(plan.stops & held_on, "stops after {} h of a minimum up time of {} h", plan.hours_before, up_h)
    findings.flag(plan.starts & held_off, "starts after {} h of a minimum down time of {} h", plan.hours_before, down_h)
    must_run = fleet.each("must_run").astype(bool) & fleet.can_run & ~held_off
    findings.flag(must_run & ~plan.on, "off, though it must run")


def _energy(fleet: Fleet, plan: Schedule, findings: Findings) -> None:
    used = fleet.before("energy_used_mwh")
    total = used + plan.mw.cumsum(axis=1) * fleet.hours
    # A session may lower the limit under what is already spent, and that cannot be undone.
    limit = np.maximum(fleet.each("energy_limit_mwh"), used)
    over = total > limit + TOLERANCE_MW * max(1.0, fleet.hours * plan.mw.shape[1])
    findings.flag(over & (over.cumsum(axis=1) == 1), "reaches {} MWh, past its energy limit of {} MWh", total, limit)
