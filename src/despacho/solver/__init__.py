"""The one door to HiGHS."""

from despacho.solver import startup  # noqa: F401  (before anything imports Pyomo)
from despacho.solver.clock import solver_seconds
from despacho.solver.once import InfeasibleError, Outcome, solve_model
from despacho.solver.program import Program, Rows

__all__ = ["InfeasibleError", "Outcome", "Program", "Rows", "solve_model", "solver_seconds"]
