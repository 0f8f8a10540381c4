"""The staged search for a commitment.

The relaxation gives a bound and most of the commitment; small searches around it give a schedule; the whole
mixed-integer program is searched only if the two are still too far apart. Only the relaxation and the whole search
move the bound, so every gap reported is a proof for the whole problem.
"""

import math
import time
from collections.abc import Sequence

import numpy as np

from despacho.domain import Flags, Floats, NoScheduleError, Progress, Update
from despacho.operator.model.formulation import Formulation
from despacho.operator.schedule import Schedule, schedule_for
from despacho.solver.highs import Vertex
from despacho.solver.problem import Problem, Relaxation
from despacho.solver.program import Program
from despacho.solver.proof import is_proved, no_dearer, relative_gap

WHOLE = 1e-6  # a binary this close to 0 or 1 is decided


class Search:
    """`best` and `bound` hold the result. The time limit runs from construction."""

    def __init__(self, formulation: Formulation, problem: Problem, task: str, progress: Progress) -> None:
        self.formulation, self.problem, self._task, self._progress = formulation, problem, task, progress
        self._settings = formulation.market.scenario.settings.solver
        self._deadline = time.monotonic() + self._settings.time_limit
        self.best: Schedule | None = None
        self.bound = -math.inf
        self._tried: set[bytes] = set()

    @property
    def cost(self) -> float:
        return self.best.cost if self.best else math.inf

    @property
    def finished(self) -> bool:
        return is_proved(self.cost, self.bound, self._settings.gap) or time.monotonic() >= self._deadline

    def run(self, starts: Sequence[Flags] = (), bound: float = -math.inf) -> Schedule:
        """Search from the commitments in `starts`, with a `bound` that is already proved."""
        self.bound = bound
        for on in starts:
            self._consider(on)
        relaxed = None if self.finished else self._relax()
        if relaxed:
            self._round(relaxed)
            self._search_whole(relaxed)
        if self.best is None or self.bound == -math.inf:
            raise NoScheduleError(self._why_none())
        self._report("done")
        return self.best

    def _consider(self, on: Flags) -> None:
        if on.tobytes() in self._tried:
            return
        self._tried.add(on.tobytes())
        schedule = schedule_for(self.formulation, self.problem, on)
        if schedule and not (self.best and no_dearer(self.cost, schedule.cost)):
            self.best = schedule

    def _relax(self) -> Vertex | None:
        self._report("relaxation")
        try:
            relaxed = Relaxation(self.problem, self.problem.program).solve(self._deadline)
        except TimeoutError:
            return None
        if relaxed:
            self.bound = max(self.bound, relaxed.objective)
        return relaxed

    def _round(self, relaxed: Vertex) -> None:
        """Fix the commitment where the relaxation is whole and steady, and search the rest."""
        on = self.formulation.on.values(relaxed.x)
        undecided = (on > WHOLE) & (on < 1 - WHOLE)
        if not undecided.any():
            self._consider(on > 0.5)
            return
        if self.finished:
            return
        self._report("rounding")
        switching = np.abs(self.formulation.changes(on)) > WHOLE
        free = undecided | switching | np.roll(switching, -1, axis=1)
        variant = self._freeing(free, on)
        found = self.problem.search(
            variant, self._settings.gap / 4, self._deadline, watcher=self._proves, mip_max_nodes=200
        )
        self._take(found.x)

    def _search_whole(self, relaxed: Vertex) -> None:
        while not self.finished:
            self._report("branch and bound")
            known = len(self.problem.program.rows)
            start = self.best.vertex.x if self.best else None
            found = self.problem.search(self.problem.program, self._settings.gap, self._deadline, start, self._watch)
            self.bound = max(self.bound, found.bound) if found.x is not None else self.bound
            self._take(found.x)
            if len(self.problem.program.rows) == known:
                return

    def _freeing(self, free: Flags, on: Floats) -> Program:
        held = self.formulation.on[~free]
        return self.problem.program.fixing(held.variables, held.at_variables(on[~free].round()))

    def _take(self, x: Floats | None) -> None:
        if x is not None:
            self.problem.separate(x)
            self._consider(self.formulation.commitment(x))

    def _proves(self, cost: float, _: float) -> bool:
        return is_proved(cost, self.bound, self._settings.gap)

    def _watch(self, cost: float, bound: float) -> bool:
        gap = relative_gap(min(cost, self.cost), max(bound, self.bound))
        self._progress(Update(self._task, "branch and bound", gap if math.isfinite(gap) else None))
        return self._proves(cost, bound)

    def _report(self, step: str) -> None:
        gap = relative_gap(self.cost, self.bound)
        self._progress(Update(self._task, step, gap if math.isfinite(gap) else None))

    def _why_none(self) -> str:
        if time.monotonic() >= self._deadline:
            limit = f"{self._settings.time_limit:g} s"
            return f"{self._task}: no schedule was found within the time limit of {limit}. Raise --time-limit."
        return (
            f"{self._task}: the solver found no schedule. "
            "Look for prices, costs or quantities that are many orders of magnitude from the rest."
        )
