"""Egret's tight unit commitment model on HiGHS. Usage: run_egret.py JOB.json (run with the peers' Python)."""

import json
import math
import sys
from pathlib import Path

import pyomo.environ  # noqa: F401  (registers the solvers)
from egret.data.model_data import ModelData
from egret.models.unit_commitment import solve_unit_commitment
from egret.parsers.pglib_uc_parser import create_ModelData
from pyomo.opt import SolverFactory


def series(values: list[float]) -> dict:
    return {"data_type": "time_series", "values": values}


def thermal(unit: dict) -> dict:
    return {
        "generator_type": "thermal",
        "p_min": unit["min_mw"],
        "p_max": unit["max_mw"],
        "ramp_up_60min": unit["ramp_up"],
        "ramp_down_60min": unit["ramp_down"],
        "startup_capacity": unit["start_mw"],
        "shutdown_capacity": unit["stop_mw"],
        "min_up_time": unit["min_up_h"],
        "min_down_time": unit["min_down_h"],
        "initial_p_output": unit["initial_mw"],
        "initial_status": unit["initial_h"],
        "startup_cost": [tuple(start) for start in unit["starts"]],
        "shutdown_cost": unit["stop_cost"],
        "p_cost": {"data_type": "cost_curve", "cost_curve_type": "piecewise", "values": unit["cost_points"]},
    }


def renewable(unit: dict) -> dict:
    limits = {"p_min": series(unit["minimum_mw"]), "p_max": series(unit["available_mw"])}
    return {"generator_type": "renewable", "p_cost": unit["price"], **limits}


def branch(line: dict) -> dict:
    return {
        "from_bus": line["from_bus"],
        "to_bus": line["to_bus"],
        "in_service": True,
        "branch_type": "line",
        "resistance": 0.0,
        "charging_susceptance": 0.0,
        "reactance": line["reactance"],
        "rating_long_term": line["limit_mw"],
        "rating_short_term": line["emergency_mw"],
        "rating_emergency": line["emergency_mw"],
        "angle_diff_min": -90,
        "angle_diff_max": 90,
    }


def network_day(problem: dict) -> ModelData:
    data = ModelData.empty_model_data_dict()
    data["system"] = {
        "baseMVA": 100.0,
        "time_keys": list(range(1, problem["periods"] + 1)),
        "time_period_length_minutes": 60,
        "reference_bus": problem["buses"][0],
        "reference_bus_angle": 0.0,
        "reserve_requirement": series(problem["reserve_mw"]),
    }
    data["elements"] = {
        "bus": {bus: {} for bus in problem["buses"]},
        "load": {bus: {"bus": bus, "in_service": True, "p_load": series(mw)} for bus, mw in problem["demand"].items()},
        "branch": {line["name"]: branch(line) for line in problem["lines"]},
        "contingency": {line: {"branch_contingency": line} for line in problem["contingencies"]},
        "generator": {
            unit["name"]: {"bus": unit["bus"], "in_service": True, **convert(unit)}
            for kind, convert in (("thermal", thermal), ("renewable", renewable))
            for unit in problem[kind]
        },
    }
    return ModelData(data)


def highs(calls: list):
    """Pyomo's HiGHS, keeping each result. Egret passes `warmstart`, which that interface knows by another name."""
    solver = SolverFactory("highs")
    solve = solver.solve

    def renamed(model, warmstart=False, **options):
        solver.config.warmstart_discrete_vars = warmstart
        calls.append(solve(model, **options))
        return calls[-1]

    solver.solve = renamed
    solver.reset = lambda: None  # Egret calls it between rounds; this interface follows the model's changes itself
    return solver


def main(job: dict) -> dict:
    problem = json.loads(Path(job["problem"]).read_text(encoding="utf-8"))
    data = create_ModelData(problem["pglib_uc"]) if "pglib_uc" in problem else network_day(problem)
    for penalty in ("load_mismatch", "reserve_shortfall", "transmission_flow_violation", "contingency_flow_violation"):
        data.data["system"][f"{penalty}_cost"] = problem["shortfall_cost"]
    calls: list = []
    solver = highs(calls)
    # Egret takes a solver's name, or an object of a class that this interface is not.
    SolverFactory.register("kept_highs")(lambda **_: solver)
    options = {"mip_rel_gap": job["gap"], "time_limit": job["time_limit"]}  # Egret drops its own two for HiGHS

    def timed_out() -> bool:
        return any(str(call.solver.termination_condition) == "maxTimeLimit" for call in calls)

    try:
        solved = solve_unit_commitment(data, "kept_highs", solver_tee=False, solver_options=options)
    except Exception:
        if timed_out():  # with no schedule
            return {"status": "time limit"}
        raise
    bound = calls[-1].problem.lower_bound
    return {
        "status": "time limit" if timed_out() else "optimal",
        "objective": solved.data["system"]["total_cost"],
        "bound": bound if math.isfinite(bound) else None,
    }


if __name__ == "__main__":
    job = json.loads(Path(sys.argv[1]).read_text(encoding="utf-8"))
    Path(job["answer"]).write_text(json.dumps(main(job)), encoding="utf-8")
