"""The audit of a whole run."""

from despacho.audit.form import malformed
from despacho.audit.handover import same_day
from despacho.audit.ledger.day import audit_ledger
from despacho.audit.stage import audit_stage
from despacho.domain import Run


def audit_run(run: Run) -> list[str]:
    """Everything in a run's stages and ledger that breaks a market rule; empty if it passes.

    Each stage must start from the state that the one before left, and keep its past. So the final schedule, chained
    from all of them, is held to every limit across the sessions' edges too.
    """
    stages = run.stages
    if not stages or [stage.number for stage in stages] != list(range(len(stages))):
        return ["run: its stages are not the day-ahead market followed by its sessions in order."]
    found = []
    for stage, previous in zip(stages, (None, *stages), strict=False):
        found += audit_stage(stage, previous)
    if found and not all(same_day(stage, stages[0]) and not malformed(stage) for stage in stages):
        return [*found, "ledger: cannot be checked until the stages are whole."]
    return found + audit_ledger(run)
