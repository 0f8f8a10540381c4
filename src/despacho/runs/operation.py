"""A market day in memory: clear its stages, settle them, and audit the whole."""

import platform
from collections.abc import Sequence
from functools import cache
from importlib.metadata import version

from despacho.audit import audit_run
from despacho.domain import Actuals, AuditError, MarketDay, Progress, Run, Scenario, Stage, Update, silent
from despacho.settlement.day import settle


def operate(day: MarketDay, progress: Progress = silent) -> Run:
    """Clear the day-ahead market and every session, then settle and audit them. Nothing is written."""
    stages: list[Stage] = []
    for scenario in (day.day_ahead, *day.sessions):
        stages.append(clear_next(stages, scenario, progress))
    return audited(settled(stages, day.actuals, progress), progress)


def clear_next(stages: Sequence[Stage], scenario: Scenario, progress: Progress) -> Stage:
    from despacho.operator.clearing import clear_day_ahead, clear_session  # Pyomo is slow to load

    return clear_session(stages[-1], scenario, progress) if stages else clear_day_ahead(scenario, progress)


def settled(stages: Sequence[Stage], actuals: Actuals, progress: Progress) -> Run:
    progress(Update("settlement"))
    return Run(tuple(stages), settle(stages, actuals), actuals, versions=software_versions())


def audited(run: Run, progress: Progress) -> Run:
    progress(Update("audit"))
    if findings := audit_run(run):
        raise AuditError(findings)
    return run


@cache
def software_versions() -> dict[str, str]:
    return {name: version(name) for name in ("despacho", "pyomo", "highspy")} | {"python": platform.python_version()}
