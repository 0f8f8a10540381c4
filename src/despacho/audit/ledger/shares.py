"""The other side of each concept: retailers by their demand, or units by their generation."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from decimal import Decimal

import numpy as np

from despacho.audit.findings import Findings
from despacho.audit.ledger.dues import MWH_DECIMALS, ROUNDING_MWH, Line, Payees
from despacho.domain import Floats, Posting, Run

CHARGED_AS = {
    "reconciliation_positive": "restrictions",
    "reconciliation_negative": "restrictions",
    "uplift": "uplift_charge",
    "reliability_premium": "reliability_levy",
}

Pool = tuple[str, str, int | None]
Weights = Mapping[tuple[str, str], float]


def is_share(posting: Posting) -> bool:
    """One name may be both agent and retailer, so only the rule tells the two sides apart."""
    return posting.rule.startswith("share_")


def retail_demand_mwh(run: Run) -> dict[str, Floats]:
    """Metered where known, else the latest forecast."""
    scenario = run.stages[-1].scenario
    forecast = {retailer: np.zeros(scenario.periods) for retailer in scenario.retailers}
    for demand in scenario.demands:
        forecast[demand.retailer] += demand.mw * scenario.settings.period_hours
    metered = {retailer: mwh.round(MWH_DECIMALS) for retailer, mwh in (run.actuals.demand_mwh or {}).items()}
    return {**forecast, **metered} or {"demand": np.zeros(scenario.periods)}


def check_shares(
    run: Run, units: Payees, demand_mwh: Mapping[str, Floats], real_mwh: Floats, findings: Findings
) -> None:
    pools, shares = _pools(run.settlement.postings)
    on_units = {"reliability_levy"}
    if run.stages[-1].scenario.settings.rules.uplift_payer == "generators":
        on_units.add("uplift_charge")
    by_generation = dict(zip(units, real_mwh.sum(axis=1).tolist(), strict=True))
    texts = []
    for pool in {**pools, **shares}:
        stage, concept, period = pool
        weights = by_generation if concept in on_units and real_mwh.any() else _by_demand(demand_mwh, period)
        for payee, amount, due in _misshared(float(pools[pool]), shares[pool], weights):
            texts.append(
                f"{Line(stage, concept, *payee, period)}: {amount:,.2f} is posted, but its share is {due:,.2f}"
            )
    findings.add_each(texts)


def _pools(postings: Iterable[Posting]) -> tuple[dict[Pool, Decimal], dict[Pool, dict[tuple[str, str], float]]]:
    """What there is to share, and how it was shared."""
    pools: dict[Pool, Decimal] = defaultdict(Decimal)
    shares: dict[Pool, dict[tuple[str, str], float]] = defaultdict(lambda: defaultdict(float))
    for p in postings:
        if is_share(p):
            shares[p.stage, p.concept, p.period][p.account, p.unit] += float(p.amount)
        elif p.concept != "contract":
            concept = "balancing_net" if p.stage == "balancing" else CHARGED_AS.get(p.concept, p.concept)
            pools[p.stage, concept, p.period] += p.amount
    return pools, shares


def _by_demand(demand_mwh: Mapping[str, Floats], period: int | None) -> Weights:
    """A period with no demand is shared by the day's, and a day with none equally."""
    for window in (slice(period - 1, period) if period else slice(None), slice(None)):
        weights = {(retailer, ""): float(mwh[window].sum()) for retailer, mwh in demand_mwh.items()}
        if any(weights.values()):
            return weights
    return dict.fromkeys(weights, 1.0)


def _misshared(pool: float, posted: Weights, weights: Weights) -> list[tuple[tuple[str, str], float, float]]:
    """By largest remainder, no share is a cent off, and no two are off by more than a cent from each other."""
    whole = sum(weights.values())
    due = {payee: -pool * weights.get(payee, 0.0) / whole for payee in {**weights, **posted}}
    error = {payee: posted.get(payee, 0.0) - due[payee] for payee in due}
    slack = 1e-6 + abs(pool) * (1e-14 + 100 * ROUNDING_MWH / whole)
    wrong = [payee for payee in due if abs(error[payee]) > (0.01 + slack if due[payee] else 0.0)]
    highest, lowest = max(error, key=error.__getitem__), min(error, key=error.__getitem__)
    if not wrong and error[highest] - error[lowest] > 0.01 + slack:
        wrong = [highest, lowest]
    return [(payee, posted.get(payee, 0.0), due[payee]) for payee in wrong]
