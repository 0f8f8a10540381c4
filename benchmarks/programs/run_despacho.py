"""The ways of running despacho that the benchmarks time. Usage: run_despacho.py JOB.json.

Imports are inside the functions, so that each program pays for the libraries that it uses and for no others.
"""

import json
import math
import sys
import time
import tracemalloc
from pathlib import Path


class Phases:
    """Cuts a run into named phases. Memory is traced only if asked for, since tracing slows Python down."""

    def __init__(self, started: float) -> None:
        self.rows: list[dict] = []
        self.clock, self.solver_clock = started, 0.0

    def end(self, name: str) -> None:
        from despacho.solver import solver_seconds

        now, solver_now = time.time(), solver_seconds()
        row = {"name": name, "from": self.clock, "to": now, "solver_seconds": solver_now - self.solver_clock}
        if tracemalloc.is_tracing():
            row["python_mb"] = tracemalloc.get_traced_memory()[1] / 1e6
            tracemalloc.reset_peak()
        self.rows.append(row)
        self.clock, self.solver_clock = now, solver_now


def read(job: dict):
    from despacho.files.scenario import read_day

    return read_day(Path(job["scenario"]), {"solver.gap": job["gap"], "solver.time_limit": job["time_limit"]})


def figures(dispatch, findings: list[str] | None = None) -> dict:
    summary = dispatch.summary
    return {
        "status": "optimal" if summary.status == "optimal" else "time limit",
        "objective": summary.cost,
        "bound": summary.bound,
        "shortfall_mw": sum(shortfall.mw for shortfall in dispatch.shortfalls),
        "audit": findings,
    }


def binding(job: dict) -> dict:
    """The one dispatch that the peers solve."""
    from despacho.operator.clearing import clear_binding

    return figures(clear_binding(read(job).day_ahead))


def day_ahead(job: dict) -> dict:
    """Both dispatches, the prices and the audit."""
    from despacho.audit import audit_stage
    from despacho.operator.clearing import clear_day_ahead

    stage = clear_day_ahead(read(job).day_ahead)
    return figures(stage.binding, audit_stage(stage))


def whole_day(job: dict, traced: bool = False) -> dict:
    """Every stage, the settlement and the audit, by phase."""
    # Clearing would load these two on first use, and their fixed cost would flatter every ratio between phases.
    import networkx  # noqa: F401
    import scipy.sparse.linalg  # noqa: F401

    from despacho.audit import audit_run
    from despacho.domain import Run
    from despacho.operator.clearing import clear_day_ahead, clear_session
    from despacho.settlement.day import settle

    phases = Phases(job["started"])
    phases.end("start-up")
    if traced:
        tracemalloc.start()
    day = read(job)
    phases.end("read")
    stages = [clear_day_ahead(day.day_ahead)]
    phases.end("day-ahead")
    for number, scenario in enumerate(day.sessions, start=1):
        stages.append(clear_session(stages[-1], scenario))
        phases.end(f"session {number}")
    settlement = settle(stages, day.actuals)
    phases.end("settlement")
    findings = audit_run(Run(stages=tuple(stages), actuals=day.actuals, settlement=settlement))
    phases.end("audit")
    return figures(stages[0].binding, findings) | {"phases": phases.rows}


def untuned(job: dict) -> dict:
    """Our own model with every network row, handed to default HiGHS by Pyomo's interface."""
    from pyomo.contrib.solver.solvers.highs import Highs

    from despacho.operator.model.whole import whole_model

    result = Highs().solve(
        whole_model(read(job).day_ahead),
        rel_gap=job["gap"],
        time_limit=job["time_limit"],
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
    )
    condition = result.termination_condition.name
    status = {"convergenceCriteriaSatisfied": "optimal", "maxTimeLimit": "time limit"}.get(condition, condition)
    found = {"objective": result.incumbent_objective, "bound": result.objective_bound}
    return {"status": status} | {key: x for key, x in found.items() if x is not None and math.isfinite(x)}


PROGRAMS = {
    "binding": binding,
    "day-ahead": day_ahead,
    "whole-day": whole_day,
    "traced": lambda job: whole_day(job, traced=True),
    "untuned": untuned,
}

if __name__ == "__main__":
    from despacho.domain import NoScheduleError

    job = json.loads(Path(sys.argv[1]).read_text(encoding="utf-8"))
    try:
        answer = PROGRAMS[job["program"]](job)
    except NoScheduleError:
        answer = {"status": "time limit"}
    Path(job["answer"]).write_text(json.dumps(answer), encoding="utf-8")
