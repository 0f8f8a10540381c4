"""The audit of a whole run."""

from collections import defaultdict
from decimal import Decimal

from despacho.audit.stage import audit_stage
from despacho.domain import Run


def audit_run(run: Run) -> list[str]:
    """Everything in a run's stages and ledger that breaks a market rule; empty if it passes."""
    found = []
    for stage, previous in zip(run.stages, (None, *run.stages), strict=False):
        found += audit_stage(stage, previous)
    totals: dict[str, Decimal] = defaultdict(Decimal)
    for posting in run.settlement.postings:
        totals[posting.stage] += posting.amount
    return found + [f"ledger: stage {stage} sums to {total}, not zero." for stage, total in totals.items() if total]
