"""PyPSA's security-constrained unit commitment on HiGHS. Usage: run_pypsa.py JOB.json (with the peers' Python)."""

import json
import math
import sys
from pathlib import Path

import pandas as pd
import pypsa


def add_thermal(network: pypsa.Network, units: pd.DataFrame) -> None:
    """Costs are straight lines with one start cost: the benchmark makes them so for every program."""
    first, last = (pd.DataFrame(list(units.cost_points.str[end]), units.index, ["mw", "cost"]) for end in (0, -1))
    price = (last.cost - first.cost) / (last.mw - first.mw)
    network.add(
        "Generator",
        units.index,
        bus=units.bus,
        committable=True,
        p_nom=units.max_mw,
        p_min_pu=units.min_mw / units.max_mw,
        marginal_cost=price,
        stand_by_cost=first.cost - price * first.mw,
        start_up_cost=units.starts.str[0].str[1],
        shut_down_cost=units.stop_cost,
        min_up_time=units.min_up_h,
        min_down_time=units.min_down_h,
        up_time_before=units.initial_h.clip(lower=0),
        down_time_before=(-units.initial_h).clip(lower=0),
        p_init=units.initial_mw,
        ramp_limit_up=(units.ramp_up / units.max_mw).clip(upper=1),
        ramp_limit_down=(units.ramp_down / units.max_mw).clip(upper=1),
        ramp_limit_start_up=units.start_mw / units.max_mw,
        ramp_limit_shut_down=units.stop_mw / units.max_mw,
    )


def build(problem: dict) -> pypsa.Network:
    network = pypsa.Network()
    network.set_snapshots(range(problem["periods"]))
    lines, thermal, renewable = (
        pd.DataFrame(problem[key]).set_index("name") for key in ("lines", "thermal", "renewable")
    )
    network.add("Bus", problem["buses"])
    network.add(
        "Line", lines.index, bus0=lines.from_bus, bus1=lines.to_bus, x=lines.reactance, s_nom=lines.emergency_mw
    )
    demand = pd.DataFrame(problem["demand"], network.snapshots)
    network.add("Load", demand.columns, bus=list(demand.columns), p_set=demand)
    add_thermal(network, thermal)
    shares = {
        column: pd.DataFrame(renewable[column].to_dict(), network.snapshots) / renewable.max_mw
        for column in ("minimum_mw", "available_mw")
    }
    network.add(
        "Generator",
        renewable.index,
        bus=renewable.bus,
        p_nom=renewable.max_mw,
        marginal_cost=renewable.price,
        p_min_pu=shares["minimum_mw"],
        p_max_pu=shares["available_mw"],
    )
    rationing = demand.add_prefix("rationing ")
    network.add(
        "Generator",
        rationing.columns,
        bus=list(demand.columns),
        p_nom=rationing.max(),
        p_max_pu=rationing / rationing.max(),
        marginal_cost=problem["shortfall_cost"],
    )
    return network


def main(job: dict) -> dict:
    problem = json.loads(Path(job["problem"]).read_text(encoding="utf-8"))
    network = build(problem)
    limit_mw = pd.Series({line["name"]: line["limit_mw"] for line in problem["lines"]}).rename_axis("name").to_xarray()

    def normal_ratings(network: pypsa.Network, snapshots: pd.Index) -> None:
        """PyPSA has one rating for a line, used here for emergencies; these rows hold the intact network."""
        flow = network.model["Line-s"]
        limit = limit_mw.sel(name=flow.indexes["name"])
        network.model.add_constraints(flow <= limit, name="normal-upper")
        network.model.add_constraints(flow >= -limit, name="normal-lower")

    _, condition = network.optimize.optimize_security_constrained(
        branch_outages=problem["contingencies"],
        extra_functionality=normal_ratings,
        solver_name="highs",
        solver_options={"mip_rel_gap": job["gap"], "time_limit": job["time_limit"]},
        io_api="direct",
    )
    info = network.model.solver_model.getInfo()
    figures = {"objective": info.objective_function_value, "bound": info.mip_dual_bound}
    return {"status": condition.replace("_", " ")} | {key: x for key, x in figures.items() if math.isfinite(x)}


if __name__ == "__main__":
    job = json.loads(Path(sys.argv[1]).read_text(encoding="utf-8"))
    Path(job["answer"]).write_text(json.dumps(main(job)), encoding="utf-8")
