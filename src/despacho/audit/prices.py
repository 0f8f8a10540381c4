"""The flexibility test, the MPO and its marginal unit."""

import numpy as np

from despacho.audit.findings import ROUNDING, Findings, figure
from despacho.audit.fleet import Fleet
from despacho.audit.schedule import Schedule
from despacho.domain import NOISE_MW, SYSTEM, Flags, Floats, Stage

# A figure that sits on the noise threshold may be read on either side of it.
SURELY, BARELY = NOISE_MW + 10 * ROUNDING, NOISE_MW - 10 * ROUNDING


def room_to_fall_mw(fleet: Fleet, plan: Schedule) -> Floats:
    """How far each output could be lowered with its commitment, its reserves and its other periods held."""
    lowest = fleet.floor_mw + plan.reserve_mw["secondary_down"]
    lowest = np.maximum(lowest, np.where(plan.stays_on, plan.previous_mw - fleet.ramp_down_mw, 0.0))
    to_reach_next = np.where(plan.stays_on, plan.reach_mw - fleet.ramp_up_mw, 0.0)[:, 1:]
    lowest[:, :-1] = np.maximum(lowest[:, :-1], to_reach_next)
    return np.where(plan.on & np.isnan(fleet.forced_mw), plan.mw - lowest, 0.0)


def check_prices(stage: Stage, fleet: Fleet, ideal: Schedule, findings: Findings) -> None:
    prices = stage.prices
    stated, room = prices.flexible[:, ideal.horizon].astype(bool), room_to_fall_mw(fleet, ideal)
    units = findings.by(fleet.labels)
    units.flag(stated & (room < BARELY), "marked flexible, but its output cannot be lowered")
    units.flag(~stated & (room > SURELY), "marked inflexible, but its output could fall {} MW", room)
    flexible = (room > SURELY) | (stated & (room >= BARELY))

    readings = [_price_periods(stage, fleet, ideal, flexible, noise) for noise in (SURELY, BARELY)]
    texts = []
    for t, dues in zip(stage.columns, zip(*readings, strict=True), strict=True):
        mpo, unit, basis = prices.mpo[t], prices.marginal_unit[t], prices.basis[t]
        if not any(abs(mpo - due[0]) <= ROUNDING for due in dues):
            texts.append(f"period {t + 1}: an MPO of {figure(mpo)} is stated, but the rule gives {figure(dues[0][0])}")
        elif all(unit != due[1] for due in dues):
            texts.append(f"period {t + 1}: the marginal unit is {dues[0][1] or 'none'}, not {unit or 'none'}")
        elif all(basis != due[2] for due in dues):
            texts.append(f"period {t + 1}: the basis of the MPO is {dues[0][2]}, not {basis}")
    findings.add_each(texts)


def _price_periods(
    stage: Stage, fleet: Fleet, ideal: Schedule, flexible: Flags, noise_mw: float
) -> list[tuple[float, str, str]]:
    """The MPO, marginal unit and basis of each period."""
    offer = fleet.steps.price_reached(ideal.mw, noise_mw)
    rationing = ideal.shortfall_mw("rationing", [SYSTEM])[0]
    fallbacks = (
        ("flexible", flexible, np.max),
        ("no_flexible_unit", ideal.mw > noise_mw, np.min),
        ("no_unit_running", fleet.can_run, np.min),
    )

    def price(t: int) -> tuple[float, str, str]:
        if rationing[t] > noise_mw:
            return stage.scenario.settings.rules.rationing_cost, "", "rationing"
        for basis, among, pick in fallbacks:
            if among[:, t].any():
                mpo = float(pick(offer[among[:, t], t]))
                equal = (fleet.units[index] for index in np.flatnonzero(among[:, t] & (offer[:, t] == mpo)))
                return mpo, max(equal, key=lambda unit: (unit.priority, unit.name)).name, basis
        return 0.0, "", "no_unit_running"

    return [price(t) for t in range(len(rationing))]
