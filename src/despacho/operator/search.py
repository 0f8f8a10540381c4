"""The staged search for a commitment. Each stage runs only if the gap is still open after the one before.

1. For a large fleet, estimate prices; they give a bound, and leave few commitments in doubt.
2. Solve the relaxation, adding network rows as they break; round it up; cut it; dive from it.
3. Branch on the relaxation, and search parts of the schedule again, for as long as that promises to close the gap.
4. Hand the whole mixed-integer program to HiGHS, with the best schedule so far.

Only relaxations of the whole problem move the bound, so every gap reported is a proof for the whole problem.
No stage is sized by the clock, so results repeat unless the time limit cuts the search short.
"""

import math
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import numpy as np

from despacho.domain import Flags, Floats, NoScheduleError, Progress, Update
from despacho.operator.branching import Tree
from despacho.operator.choices import Choices, Decisions
from despacho.operator.core import cores
from despacho.operator.diving import dive, rounded_up
from despacho.operator.model.adequacy import adequacy_rows
from despacho.operator.model.formulation import Formulation
from despacho.operator.neighbourhoods import disputed, freeing, windows
from despacho.operator.schedule import Schedule, schedule_for
from despacho.solver.highs import SolverError, Vertex
from despacho.solver.problem import Problem, Relaxation
from despacho.solver.program import Program
from despacho.solver.proof import is_proved, no_dearer, relative_gap

LARGE_FLEET = 8000
"""On/off choices from which estimating prices is quicker than solving the relaxation."""

MOST_CORES = 6
CUT_ROUNDS = 8
FIRST_REVIEW, MOST_NODES = 6, 1500  # of the branching
PART_NODES = 12  # in one neighbourhood
POOR_GAP = 0.005  # past this, a dive's schedule is more likely at fault than the bound


class Search:
    """`best` and `bound` hold the result. The time limit runs from construction."""

    def __init__(self, formulation: Formulation, problem: Problem, task: str, progress: Progress) -> None:
        self.formulation, self.problem, self._task, self._progress = formulation, problem, task, progress
        self._settings = formulation.market.scenario.settings.solver
        self._deadline = time.monotonic() + self._settings.time_limit
        self.best: Schedule | None = None
        self.bound = -math.inf
        self._undisputed: Schedule | None = None
        self._root: Vertex | None = None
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
        large = len(self.formulation.on.variables) >= LARGE_FLEET
        for stage in [self._relax_cores] * large + [self._relax, self._search_whole]:
            # A stage that fails leaves a valid bound and schedule for the next.
            with suppress(TimeoutError, SolverError):
                if not self.finished:
                    stage()
        if self.best is None:
            raise NoScheduleError(self._why_none())
        # If time ran out before any relaxation was solved, each column at its cheaper end is still a bound.
        program = self.problem.program
        self.bound = max(self.bound, program.objective(np.where(program.cost > 0, program.lower, program.upper)))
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
            self._consider(rounded_up(self.formulation, vertex.x))
            if is_proved(vertex.objective, self.bound, self._settings.gap):
                self._dive(Choices(self.formulation, core, self._deadline), vertex, {})
            self._report("relaxation of the units in doubt")
            if self.finished:
                return

    def _relax(self) -> None:
        self._report("relaxation")
        # Cuts stay out of the shared problem, whose duals are prices.
        choices = Choices(self.formulation, Relaxation(self.problem.private(), self.problem.program), self._deadline)
        if not (root := self._solve_root(choices)):
            return
        self._consider(rounded_up(self.formulation, root.x))
        for _ in range(CUT_ROUNDS):
            if self.finished or not choices.cut(root):
                break
            root = self._solve_root(choices) or root
        self._dive(choices, root, {})
        if self.best:
            if relative_gap(self.cost, self.bound) > POOR_GAP:
                self._search_windows()
            self._branch(choices, root)

    def _solve_root(self, choices: Choices) -> Vertex | None:
        if root := choices.solve({}):
            self._root, self.bound = root, max(self.bound, min(root.objective, self.cost))
        return root

    def _dive(self, choices: Choices, vertex: Vertex, decisions: Decisions) -> None:
        if not self.finished:
            self._report("diving")
            target = self.bound + self._settings.gap * abs(self.bound)
            if reached := dive(choices, vertex, decisions, target, self.cost):
                self._consider(rounded_up(self.formulation, reached.x))

    def _branch(self, choices: Choices, root: Vertex) -> None:
        tree, review_at = Tree(choices, root), FIRST_REVIEW
        gaps = [relative_gap(self.cost, self.bound)]
        while tree.open and not self.finished:
            self._report("branching")
            choices.cut(tree.open[0].vertex)
            self._branch_once(tree)
            self.bound = max(self.bound, min(tree.bound, self.cost))
            if tree.open and tree.branched >= review_at:
                self._dive(choices, tree.open[0].vertex, tree.open[0].decisions)
                if review_at > FIRST_REVIEW:
                    self._search_disputed(root)
                gaps.append(relative_gap(self.cost, self.bound))
                review_at *= 3
                # Go on only if two more stretches like the last two would close the gap.
                if review_at > MOST_NODES or (len(gaps) > 3 and 2 * gaps[-1] - gaps[-3] > self._settings.gap):
                    return

    def _search_windows(self) -> None:
        """Dive and branch in each window of the best schedule. Those bounds hold only there, and are dropped."""
        for free in windows(self.formulation):
            if self.finished or not self.best:
                return
            self._report("improving")
            part = Relaxation(self.problem, freeing(self.formulation, self.problem.program, free, self.best.on))
            if vertex := part.solve(self._deadline):
                choices = Choices(self.formulation, part, self._deadline)
                self._dive(choices, vertex, {})
                tree, gap = Tree(choices, vertex), self._settings.gap / 5
                while tree.open and tree.branched < PART_NODES and not is_proved(self.cost, tree.bound, gap):
                    self._branch_once(tree)
                if tree.open and tree.branched == PART_NODES:
                    self._dive(choices, tree.open[0].vertex, tree.open[0].decisions)

    def _search_disputed(self, root: Vertex) -> None:
        """Have HiGHS search where the best schedule and the relaxation differ, once for each best schedule."""
        if self.finished or not self.best or self.best is self._undisputed:
            return
        self._report("improving")
        on, program = self.best.on, self._with_adequacy()
        part = freeing(self.formulation, program, disputed(self.formulation, on, root), on)
        gap, start = self._settings.gap / 10, self.best.vertex.x
        self._take(self.problem.search(part, gap, self._deadline, start, mip_max_nodes=4 * PART_NODES).x)
        self._undisputed = self.best

    def _branch_once(self, tree: Tree) -> None:
        if leaf := tree.branch(self.cost):
            self._consider(self.formulation.commitment(leaf.x))

    def _with_adequacy(self) -> Program:
        program = self.problem.program
        return replace(program, rows=program.rows + adequacy_rows(self.formulation, program))

    def _search_whole(self) -> None:
        while not self.finished:
            self._report("branch and bound")
            known, start = len(self.problem.program.rows), self.best.vertex.x if self.best else None
            found = self.problem.search(self._worth_searching(), self._settings.gap, self._deadline, start, self._watch)
            if found.x is not None:
                self.bound = max(self.bound, min(found.bound, self.cost))
            self._take(found.x)
            if len(self.problem.program.rows) == known:
                return

    def _worth_searching(self) -> Program:
        """A binary whose reduced cost alone passes the best schedule's cost cannot be part of a better one."""
        program, root = self._with_adequacy(), self._root
        if root is None:
            return program
        ruled_out = program.integer & (root.objective + np.abs(root.reduced_costs) > self.cost + 1e-7 * abs(self.cost))
        return program.fixing(ruled_out, root.x[ruled_out].round())

    def _take(self, x: Floats | None) -> None:
        if x is not None:
            self.problem.separate(x)
            self._consider(self.formulation.commitment(x))

    def _watch(self, cost: float, bound: float) -> bool:
        gap = relative_gap(min(cost, self.cost), max(bound, self.bound))
        self._progress(Update(self._task, "branch and bound", gap if math.isfinite(gap) else None))
        return is_proved(cost, self.bound, self._settings.gap)

    def _report(self, step: str) -> None:
        gap = relative_gap(self.cost, self.bound)
        self._progress(Update(self._task, step, gap if math.isfinite(gap) else None))

    def _why_none(self) -> str:
        if time.monotonic() >= self._deadline:
            limit = f"{self._settings.time_limit:g} s"
            return f"{self._task}: no schedule was found within the time limit of {limit}. Raise --time-limit."
        return f"{self._task}: {SolverError()}"
