"""Solve a small Pyomo model in one go."""

import math
import time
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.core import Objective, Var, maximize

from despacho.domain import NoScheduleError
from despacho.solver.compiler import Compiled
from despacho.solver.highs import Highs, SolverError, cost_scale
from despacho.solver.proof import is_proved, relative_gap


@dataclass(frozen=True)
class Outcome:
    """`objective` and `bound` have the model's own sense; `optimal` means that the gap asked for was proved."""

    objective: float
    bound: float
    gap: float
    status: Literal["optimal", "feasible"]
    seconds: float


class InfeasibleError(NoScheduleError):
    """The model has no solution at all."""


def solve_model(model: Any, gap: float = 0.0, time_limit: float = 600) -> Outcome:
    """Solve a linear or mixed-integer model and load the values into its variables."""
    began = time.monotonic()
    try:
        compiled = Compiled(model)
    except InfeasibleConstraintException as error:
        raise InfeasibleError("The limits contradict each other.") from error
    program = compiled.program
    found = Highs(program, cost_scale(program.cost), relaxed=False).search(gap, began + time_limit)
    if found.x is None and found.bound == math.inf:
        raise InfeasibleError("The limits contradict each other.")
    if found.x is None and time.monotonic() < began + time_limit:
        raise SolverError
    if found.x is None:
        raise NoScheduleError(f"No solution was found in {time_limit:g} s. Raise the time limit.")

    x = np.clip(np.where(program.integer, np.round(found.x), found.x), program.lower, program.upper)
    for variable in model.component_data_objects(Var):
        if not variable.fixed:  # one that is used nowhere has no column
            lower, upper = variable.bounds
            variable.set_value(min(max(0.0, lower or 0.0), math.inf if upper is None else upper), skip_validation=True)
    for variable, value in zip(compiled.variables, x.tolist(), strict=True):
        variable.set_value(value + 0.0, skip_validation=True)

    cost = program.objective(found.x)
    bound = min(found.bound, cost)
    sign = -1 if any(goal.sense == maximize for goal in model.component_data_objects(Objective, active=True)) else 1
    status: Literal["optimal", "feasible"] = "optimal" if is_proved(cost, bound, gap) else "feasible"
    return Outcome(sign * cost, sign * bound, relative_gap(cost, bound), status, time.monotonic() - began)
