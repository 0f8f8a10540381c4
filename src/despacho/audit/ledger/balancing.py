"""What real time pays: activations, authorised changes and voluntary deviations."""

import numpy as np

from despacho.audit.findings import ROUNDING, Findings
from despacho.audit.ledger.dues import MWH_DECIMALS, Dues, Payees
from despacho.audit.ledger.positions import Positions
from despacho.domain import MW_DECIMALS, PRODUCTS, Floats, Run

SIGNS = {"secondary_up": 1, "secondary_down": -1, "tertiary": 1, "authorized_up": 1, "authorized_down": -1}


def balancing(dues: Dues, units: Payees, run: Run, last: Positions, findings: Findings) -> Floats:
    """Returns what each unit really generated, as [unit, period]."""
    told = _instructions(run, last)
    hours = run.stages[-1].scenario.settings.period_hours
    for product, award_mwh in zip(PRODUCTS, last.reserve_mwh, strict=True):
        text = f"{{}} MW of {product} are activated, past its award of {{}} MW"
        findings.by(f"unit {unit}" for _, unit in units).at_most(told[product] / hours, award_mwh / hours, text)

    asked_mwh = last.binding_mwh + sum(sign * told[kind] for kind, sign in SIGNS.items())
    meters = run.actuals.generation_mwh
    voluntary = np.zeros_like(asked_mwh) if meters is None else (meters - asked_mwh).round(MW_DECIMALS)
    dearest = np.where(told["secondary_up"] + told["tertiary"] > 0, last.pr, -np.inf).max(axis=0)
    concepts: dict[str, tuple[Floats, Floats | float]] = {
        "activation_secondary_up": (told["secondary_up"], last.pr),
        "activation_tertiary": (told["tertiary"], last.pr),
        "activation_secondary_down": (-told["secondary_down"], last.mpo),
        "authorized_up": (told["authorized_up"], np.maximum(last.mpo, last.pr)),
        "authorized_down": (told["authorized_down"], 0.0),
        "voluntary_up": (np.maximum(voluntary, 0.0), 0.0),
        "voluntary_down": (np.minimum(voluntary, 0.0), np.where(np.isfinite(dearest), dearest, last.mpo)),
    }
    for concept, (mwh, price) in concepts.items():
        dues.pay("balancing", concept, units, mwh, price, error_mwh=1.01 * ROUNDING)
    return np.maximum(asked_mwh.round(MWH_DECIMALS), 0.0) if meters is None else meters.round(MWH_DECIMALS)


def _instructions(run: Run, last: Positions) -> dict[str, Floats]:
    """As given; or, with meters alone, each deviation up to the unit's award, secondary first."""
    told = {kind: np.zeros_like(last.binding_mwh) for kind in SIGNS}
    meters, row = run.actuals.generation_mwh, run.stages[-1].scenario.unit_index
    for instruction in run.actuals.instructions or ():
        told[instruction.kind][row[instruction.unit], instruction.period - 1] += round(instruction.mwh, MWH_DECIMALS)
    if run.actuals.instructions is None and meters is not None:
        award = dict(zip(PRODUCTS, last.reserve_mwh, strict=True))
        deviation = (meters - last.binding_mwh).round(MW_DECIMALS)
        told["secondary_down"] = np.clip(-deviation, 0.0, award["secondary_down"])
        told["secondary_up"] = np.clip(deviation, 0.0, award["secondary_up"])
        told["tertiary"] = np.clip((deviation - told["secondary_up"]).round(MWH_DECIMALS), 0.0, award["tertiary"])
    return told
