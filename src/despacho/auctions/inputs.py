"""What the auctions' settings and tables share."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from pydantic import Field

from despacho.domain import Section
from despacho.files.schema import Column
from despacho.strategy.inputs import number
from despacho.strategy.result import Caution

if TYPE_CHECKING:
    from despacho.solver import Outcome

YEAR = number("year", "the year of delivery", "año", kind="integer", maximum=9999, required=True)
UNIT = Column("unit", "name", "the unit that takes the obligation", aliases=("unidad", "recurso"))


class Solver(Section):
    """The gap is 0 unless set, since a step between equal prices is far less than any usual gap."""

    gap: float = Field(default=0, ge=0, lt=1)
    time_limit: float = Field(default=600, gt=0)


def proof(outcomes: Sequence["Outcome"]) -> tuple[dict[str, Any], tuple[Caution, ...]]:
    """The summary's `status` and `gap` over some solves, with a warning if one stopped short of its proof."""
    gap = max((outcome.gap for outcome in outcomes), default=0.0)
    if all(outcome.status == "optimal" for outcome in outcomes):
        return {"status": "optimal", "gap": round(gap, 9)}, ()
    caution = Caution(
        f"The time limit came before the awards were proved best: the gap is {gap:.3%}.",
        f"El tiempo límite llegó antes de probar que la asignación es la mejor: la brecha es {gap:.3%}.",
    )
    return {"status": "feasible", "gap": gap}, (caution,)
