"""The staged search for a commitment. Each stage runs only if the gap is still open after the one before.

1. For a large fleet, estimate prices; they give a bound, and leave few commitments in doubt.
2. Solve the relaxation, adding network rows as they break; round it up; dive from it.
3. Search the whole mixed-integer program from the best schedule so far.

Only relaxations of the whole problem move the bound, so every gap reported is a proof for the whole problem.
No stage is sized by the clock, so results repeat unless the time limit cuts the search short.
"""

import math
import time
from collections.abc import Sequence
from contextlib import suppress
from itertools import islice

import numpy as np

from despacho.domain import Flags, Floats, NoScheduleError, Progress, Update
from despacho.operator.core import cores
from despacho.operator.diving import dive, rounded_up
from despacho.operator.model.formulation import Formulation
from despacho.operator.schedule import Schedule, schedule_for
from despacho.solver.highs import Vertex
from despacho.solver.problem import Problem, Relaxation
from despacho.solver.proof import is_proved, no_dearer, relative_gap

LARGE_FLEET = 8000
"""On/off choices from which estimating prices is quicker than solving the relaxation."""

MOST_CORES = 6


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
        with suppress(TimeoutError):
            if not self.finished and len(self.formulation.on.variables) >= LARGE_FLEET:
                self._relax_cores()
            if not self.finished and (relaxed := self._relax()):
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

    def _relax_cores(self) -> None:
        self._report("relaxation of the units in doubt")
        for core, vertex, bound in islice(cores(self.formulation, self.problem, self._deadline), MOST_CORES):
            self.bound = max(self.bound, bound)
            if is_proved(vertex.objective, self.bound, self._settings.gap):
                self._consider(rounded_up(self.formulation, vertex.x))
                self._dive(core, vertex)
            self._report("relaxation of the units in doubt")
            if self.finished:
                return

    def _relax(self) -> Vertex | None:
        self._report("relaxation")
        relaxation = Relaxation(self.problem, self.problem.program)
        vertex = relaxation.solve(self._deadline)
        if vertex:
            self.bound = max(self.bound, vertex.objective)
            self._consider(rounded_up(self.formulation, vertex.x))
            self._dive(relaxation, vertex)
        return vertex

    def _dive(self, relaxation: Relaxation, vertex: Vertex) -> None:
        if not self.finished:
            self._report("diving")
            target = self.bound + self._settings.gap * abs(self.bound)
            self._consider(
                rounded_up(self.formulation, dive(self.formulation, relaxation, vertex, target, self._deadline).x)
            )

    def _search_whole(self, relaxed: Vertex) -> None:
        while not self.finished:
            self._report("branch and bound")
            known, program = len(self.problem.program.rows), self.problem.program
            # A binary whose reduced cost alone passes the best schedule's cost cannot be part of a better one.
            ruled_out = program.integer & (
                relaxed.objective + np.abs(relaxed.reduced_costs) > self.cost + 1e-7 * abs(self.cost)
            )
            variant = program.fixing(ruled_out, relaxed.x[ruled_out].round())
            start = self.best.vertex.x if self.best else None
            found = self.problem.search(variant, self._settings.gap, self._deadline, start, self._watch)
            if found.x is not None:
                self.bound = max(self.bound, min(found.bound, self.cost))
            self._take(found.x)
            if len(self.problem.program.rows) == known:
                return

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
