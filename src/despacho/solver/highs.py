"""A program loaded in HiGHS: scaled, silent, timed and interruptible."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np

from despacho.domain import Floats, Indices, NoScheduleError
from despacho.solver import clock
from despacho.solver.program import Program, Rows

TYPICAL_COST = 32.0
"""What a typical cost is scaled to. Prices in pesos would otherwise drown HiGHS's absolute tolerances."""
LARGEST_COST = 3e7  # once scaled; the dual simplex method fails on much larger ones

Watcher = Callable[[float, float], bool]
"""Told the best objective and the bound during a search; returns True to stop it."""

_Status = highspy.HighsModelStatus


class SolverError(NoScheduleError):
    """HiGHS ended with neither a solution nor a proof that there is none."""

    def __str__(self) -> str:
        return "The solver failed. Look for prices, costs or quantities many orders of magnitude from the rest."


@dataclass(frozen=True, eq=False)
class Vertex:
    """An optimal solution of a linear program, with its duals."""

    x: Floats
    objective: float
    row_duals: Floats
    reduced_costs: Floats


@dataclass(frozen=True, eq=False)
class Found:
    """How a search ended: its best point, if any, and the bound that it proved (infinite if there is no point)."""

    x: Floats | None
    bound: float


def cost_scale(costs: Floats, largest: float = 0.0) -> float:
    """The power of two, which scales without rounding, that brings the median cost near `TYPICAL_COST`."""
    sizes = np.abs(costs[costs != 0])
    if not sizes.size:
        return 1.0
    return 2.0 ** round(math.log2(min(TYPICAL_COST / np.median(sizes), LARGEST_COST / max(largest, sizes.max()))))


class Highs:
    """One program in one HiGHS object. Everything that goes in or comes out is unscaled."""

    def __init__(self, program: Program, scale: float, *, relaxed: bool, **options: float | str) -> None:
        self._program, self._scale = program, scale
        self._stop = self._solved = False
        self._highs = highspy.Highs()
        # A fixed number of threads keeps results the same on every machine.
        self.configure(output_flag=False, threads=1)
        # These cost seconds on our programs and seldom find anything.
        self.configure(
            mip_heuristic_run_feasibility_jump=False,
            mip_heuristic_run_root_reduced_cost=False,
            mip_find_analytic_centre=False,
        )
        self.configure(**options)
        matrix = program.rows.matrix
        self._highs.passModel(
            len(program.cost), len(program.rows), matrix.nnz, int(highspy.MatrixFormat.kRowwise),
            int(highspy.ObjSense.kMinimize), program.offset * scale, program.cost * scale, program.lower,
            program.upper, program.rows.lower, program.rows.upper, matrix.indptr, matrix.indices, matrix.data,
            (program.integer & (not relaxed)).astype(np.int32),
        )  # fmt: skip

    def configure(self, **options: float | str) -> None:
        """Set HiGHS options. One that this version lacks is skipped: none that we set decides correctness."""
        for name, value in options.items():
            self._highs.setOptionValue(name, value)

    def add_rows(self, rows: Rows) -> None:
        matrix = rows.matrix
        self._highs.addRows(len(rows), rows.lower, rows.upper, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)

    def set_bounds(self, columns: Indices, lower: Floats, upper: Floats) -> None:
        self._highs.changeColsBounds(len(columns), columns, lower, upper)

    def set_row_bounds(self, row: int, lower: float, upper: float) -> None:
        self._highs.changeRowBounds(row, lower, upper)

    def solve_linear(self, deadline: float = math.inf, cutoff: float = math.inf) -> Vertex | None:
        """Solve from the last basis. None if infeasible or proved over `cutoff`. Raises TimeoutError, SolverError."""
        self.configure(objective_bound=cutoff * self._scale)
        if not len(self._program.cost):
            return self._empty()
        warm, self._solved = self._solved, True
        interrupts = (self._highs.cbSimplexInterrupt, self._highs.cbIpmInterrupt)
        status = self._run(deadline, interrupts, self._interrupt)
        settled = (_Status.kOptimal, _Status.kObjectiveBound, _Status.kTimeLimit)
        if status not in settled and not (status == _Status.kInfeasible and warm):
            # A stale basis can end in numerical trouble, and presolve can call a barely feasible program infeasible.
            self._highs.clearSolver()
            self.configure(presolve="off", solver="simplex")
            status = self._run(deadline, interrupts, self._interrupt)
        if status == _Status.kTimeLimit:
            raise TimeoutError
        if status in (_Status.kInfeasible, _Status.kObjectiveBound):
            return None
        if status != _Status.kOptimal:
            raise SolverError
        solution = self._highs.getSolution()
        x = np.array(solution.col_value)
        duals, reduced_costs = np.array(solution.row_dual), np.array(solution.col_dual)
        return Vertex(x, self._program.objective(x), duals / self._scale, reduced_costs / self._scale)

    def search(self, gap: float, deadline: float, start: Floats | None = None, watcher: Watcher | None = None) -> Found:
        """Branch and bound until `gap` is proved, the deadline passes or the watcher stops it."""
        if not self._program.integer.any():
            try:
                vertex = self.solve_linear(deadline)
            except (TimeoutError, SolverError):
                return Found(None, -math.inf)
            return Found(vertex.x, vertex.objective) if vertex else Found(None, math.inf)
        self.configure(mip_rel_gap=gap)
        if start is not None:
            solution = highspy.HighsSolution()
            solution.col_value = start
            self._highs.setSolution(solution)

        def watch(event: Any) -> None:
            out = event.data_out
            enough = watcher and watcher(out.mip_primal_bound / self._scale, out.mip_dual_bound / self._scale)
            event.interrupt(self._stop or bool(enough))

        status = self._run(deadline, (self._highs.cbMipInterrupt,), watch)
        if status in (_Status.kInfeasible, _Status.kSolveError):  # as above, presolve is not trusted on this
            self.configure(presolve="off")
            status = self._run(deadline, (self._highs.cbMipInterrupt,), watch)
        info = self._highs.getInfo()
        if status == _Status.kInfeasible:
            return Found(None, math.inf)
        feasible = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        stopped_cleanly = (_Status.kOptimal, _Status.kTimeLimit, _Status.kInterrupt, _Status.kSolutionLimit)
        bound = info.mip_dual_bound / self._scale if status in stopped_cleanly and info.valid else -math.inf
        return Found(np.array(self._highs.getSolution().col_value) if feasible else None, bound)

    def _empty(self) -> Vertex | None:
        lp = self._highs.getLp()
        if max(lp.row_lower_, default=0) > 1e-6 or min(lp.row_upper_, default=0) < -1e-6:
            return None
        return Vertex(np.zeros(0), self._program.offset, np.zeros(lp.num_row_), np.zeros(0))

    def _interrupt(self, event: Any) -> None:
        event.interrupt(self._stop)

    def _run(self, deadline: float, hooks: tuple[Any, ...], callback: Callable[[Any], None]) -> Any:
        seconds = deadline - time.monotonic()
        if seconds <= 0:
            return _Status.kTimeLimit
        # HiGHS counts its limit from the object's first run, not from this one.
        self.configure(time_limit=self._highs.getRunTime() + seconds)
        done = threading.Event()

        def work() -> None:
            try:
                self._highs.run()
            finally:
                highspy.Highs.resetGlobalScheduler(False)
                done.set()

        for hook in hooks:
            hook.subscribe(callback)
        with clock.running():
            try:
                # HiGHS works in a thread of its own so that this one can hear Ctrl-C.
                threading.Thread(target=work, daemon=True).start()
                while not done.wait(0.1):
                    pass
            except BaseException:
                self._stop = True
                done.wait(5)
                raise
        for hook in hooks:
            hook.unsubscribe(callback)
        return self._highs.getModelStatus()
