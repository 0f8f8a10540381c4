"""The audit of a day's settlement."""

import decimal
from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from despacho.audit.findings import ROUNDING, Findings, figure
from despacho.audit.ledger import close, markets
from despacho.audit.ledger.balancing import balancing
from despacho.audit.ledger.contracts import contracts
from despacho.audit.ledger.dues import HALF_CENT, ROUNDING_MWH, Dues, Line
from despacho.audit.ledger.positions import Positions
from despacho.audit.ledger.shares import check_shares, is_share, retail_demand_mwh
from despacho.domain import Floats, Posting, Run


def audit_ledger(run: Run) -> list[str]:
    findings = Findings("ledger")
    postings = run.settlement.postings
    if any(not (p.amount.is_finite() and p.mwh.is_finite() and p.price.is_finite()) for p in postings):
        findings.add("a posting has a figure that is not a number")
    elif not _actuals_fit(run):
        findings.add("the meters or instructions are not those of this day's units and periods")
    else:
        with decimal.localcontext(decimal.Context(prec=100)):  # the caller's precision must not round a sum
            _sums(run, findings)
            _arithmetic(postings, findings)
            _amounts(run, findings)
    return findings.found


def _actuals_fit(run: Run) -> bool:
    scenario, actuals = run.stages[0].scenario, run.actuals
    tables = [(mwh, (scenario.periods,)) for mwh in (actuals.demand_mwh or {}).values()]
    if actuals.generation_mwh is not None:
        tables.append((actuals.generation_mwh, (len(scenario.units), scenario.periods)))  # type: ignore[arg-type]
    return all(mwh.shape == shape and np.isfinite(mwh).all() for mwh, shape in tables) and all(
        i.unit in scenario.unit_index and 1 <= i.period <= scenario.periods for i in actuals.instructions or ()
    )


def _sums(run: Run, findings: Findings) -> None:
    totals: dict[str, Decimal] = defaultdict(Decimal)
    for posting in run.settlement.postings:
        totals[f"stage {posting.stage} sums"] += posting.amount
    for adjustment in run.adjustments:
        totals[f"the adjustments of version {adjustment.version} sum"] += adjustment.amount
    findings.add_each([f"{what} to {total:,f}, not zero" for what, total in totals.items() if total])


def _arithmetic(postings: Sequence[Posting], findings: Findings) -> None:
    """Each amount is whole cents, and its own quantity times its own price."""
    texts = []
    for p in postings:
        # The price of a share or an uplift is a quotient, and so is rounded.
        quotient = is_share(p) or p.concept == "uplift"
        error = 2 * HALF_CENT + float(p.mwh) * ROUNDING if quotient else HALF_CENT
        if p.amount * 100 % 1:
            fault = "is not a whole number of cents"
        elif abs(abs(p.amount) - abs(p.mwh * p.price)) > error:
            fault = f"is not {p.mwh:f} MWh at {p.price:f}"
        else:
            continue
        texts.append(f"{Line(p.stage, p.concept, p.account, p.unit, p.period)}: {p.amount:,f} {fault}")
    findings.add_each(texts)


def _amounts(run: Run, findings: Findings) -> None:
    dues, first = Dues(), Positions.of(run.stages[0])
    units = [(unit.agent, unit.name) for unit in run.stages[-1].scenario.units]
    demand_mwh = retail_demand_mwh(run)
    system_mwh = np.sum(list(demand_mwh.values()), axis=0)

    markets.day_ahead(dues, units, first)
    contracts(dues, run, demand_mwh, findings)
    last, outage_loss = markets.sessions(dues, units, run, first)
    real_mwh = balancing(dues, units, run, last, findings)
    close.uplift(dues, units, run, markets.costed(run, first), real_mwh, outage_loss)
    close.premiums(dues, units, run)
    close.scarcity_refunds(dues, run, first, system_mwh, findings)
    close.exchanges(dues, run, last)

    dues.compare((posting for posting in run.settlement.postings if not is_share(posting)), findings)
    check_shares(run, units, demand_mwh, real_mwh, findings)
    _headlines(run, first, system_mwh, real_mwh, findings)


def _headlines(run: Run, first: Positions, demand_mwh: Floats, real_mwh: Floats, findings: Findings) -> None:
    settlement = run.settlement

    def per_mwh(concept: str, mwh: float) -> tuple[float, float]:
        paid = sum(posting.amount for posting in settlement.postings if posting.concept == concept)
        due = float(paid) / mwh if mwh else 0.0
        return due, ROUNDING * (1 + (abs(due) / mwh if mwh else 0.0))

    premium = (first.pr - first.mpo) * (first.above_ideal_mwh > 0)
    restrictions = (first.above_ideal_mwh * premium).sum()
    figures = {
        "restriction_cost": (restrictions, HALF_CENT + np.abs(premium).sum() * ROUNDING_MWH),
        "uplift_per_mwh": per_mwh("uplift", demand_mwh.sum()),
        "levy_per_mwh": per_mwh("reliability_premium", real_mwh.sum()),
    }
    for name, (due, error) in figures.items():
        if not abs(float(getattr(settlement, name)) - due) <= error:
            findings.add(f"{name} is stated as {getattr(settlement, name):,f}, but the rule gives {figure(due)}")
    if settlement.provisional != (run.actuals.generation_mwh is None):
        findings.add(
            "a settlement is provisional exactly when it has no generation meters, and this one says otherwise"
        )
