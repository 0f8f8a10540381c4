"""A commitment with its least-cost output."""

from dataclasses import dataclass

from despacho.domain import Flags
from despacho.operator.model.formulation import Formulation
from despacho.solver.highs import Vertex
from despacho.solver.problem import Problem, Relaxation


@dataclass(frozen=True, eq=False)
class Schedule:
    """`vertex` breaks no network limit, and its duals are marginal values with the commitment fixed."""

    on: Flags
    vertex: Vertex
    relaxation: Relaxation

    @property
    def cost(self) -> float:
        return self.vertex.objective


def schedule_for(formulation: Formulation, problem: Problem, on: Flags) -> Schedule | None:
    """None if the commitment breaks a unit's own limits: anything else is a priced shortfall."""
    relaxation = Relaxation(problem, formulation.committing(problem.program, on))
    vertex = relaxation.solve()
    return Schedule(formulation.commitment(vertex.x), vertex, relaxation) if vertex else None
