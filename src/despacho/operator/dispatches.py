"""The binding and the price dispatch of one stage, solved so that neither ties nor the gap set them apart."""

import math
import time
from dataclasses import dataclass, replace

import numpy as np

from despacho.domain import Dispatch, Floats, Progress, Stage, Update
from despacho.grid import Limit
from despacho.operator.commitment_ties import adopt, commit_in_order
from despacho.operator.dispatch import read_dispatch, summarise
from despacho.operator.marginals import marginals
from despacho.operator.model.build import Market
from despacho.operator.model.formulation import Formulation
from despacho.operator.model.network import NetworkRows
from despacho.operator.news import has_news
from despacho.operator.schedule import Schedule, schedule_for
from despacho.operator.search import Search
from despacho.operator.ties import break_ties
from despacho.solver.proof import is_proved

_ROUNDS = 3  # of passing commitments and awards back and forth; each must lower a cost or settle a tie


@dataclass(frozen=True, eq=False)
class _Ideal:
    schedule: Schedule
    x: Floats
    bound: float


class Dispatches:
    """Searches the binding dispatch on construction. `previous` is the stage before, in a session."""

    def __init__(self, market: Market, name: str, progress: Progress, previous: Stage | None = None) -> None:
        self._began = time.perf_counter()
        self._name, self._progress, self._previous = name, progress, previous
        self._gap, self._first = market.scenario.settings.solver.gap, market.limits.columns.start
        progress(Update(f"{name} binding dispatch", "model"))
        self.formulation = formulation = Formulation(market)
        self.network = NetworkRows(formulation)
        self._problem = formulation.binding(self.network if market.scenario.network.lines else None)

        starts = []
        if previous:
            self._add_rows_that_bound(previous)
            starts.append(formulation.completed(previous.binding.on))
        # With no news, the schedule in force stands even if the search finds a cheaper one within the gap.
        quiet = previous is not None and not has_news(previous.scenario, market.scenario, self._first + 1)
        self._standing = schedule_for(formulation, self._problem, starts[0]) if quiet else None
        bound = -math.inf
        if previous and self._standing:
            # Any cheaper rest of the day would have made the stage before cheaper by as much.
            bound = self._standing.cost - (previous.binding.summary.cost - previous.binding.summary.bound)
        search = Search(formulation, self._problem, f"{name} binding dispatch", progress)
        best = search.run(starts, bound)
        self._binding, self._bound = self._standing or best, search.bound

    def binding_alone(self) -> Dispatch:
        schedule = commit_in_order(self.formulation, self._binding)
        return self._read(break_ties(self.formulation, schedule), schedule.cost, self._bound, self._elapsed())

    def both(self) -> tuple[Dispatch, Dispatch]:
        """The binding and the price dispatch. Leaves the binding one's `marginals`."""
        formulation, held = self.formulation, self.formulation.held_for_ideal()
        ideal_seconds, held_x = 0.0, self._held_x()
        for rounds_left in reversed(range(_ROUNDS)):
            began = time.perf_counter()
            ideal = self._ideal(held_x)
            ideal_seconds += time.perf_counter() - began
            if self._standing or not rounds_left:
                break
            self._binding = adopt(formulation, self._binding, ideal.schedule.on)
            if (self._binding.on != ideal.schedule.on).any():
                self._binding = commit_in_order(formulation, self._binding, formulation.output_mw(ideal.x))
            before, held_x = held_x, self._held_x()
            if np.abs(held_x[held] - before[held]).max(initial=0) < 1e-7:
                break

        self._progress(Update(f"{self._name} binding dispatch", "prices"))
        self.marginals = marginals(formulation, self.network, self._binding)
        x = break_ties(formulation, self._binding, formulation.output_mw(ideal.x), (held, held_x[held]))
        binding = self._read(x, self._binding.cost, self._bound, self._elapsed() - ideal_seconds)
        price = self._read(ideal.x, ideal.schedule.cost, ideal.bound, ideal_seconds)
        if self._previous and self._standing:
            binding = self._as_it_stands(self._previous.binding, binding)
            if self._ideal_stands():
                price = self._as_it_stands(self._previous.ideal, price)
        if formulation.market.scenario.settings.rules.pricing == "fixed_reserves":
            price = replace(price, reserve_mw=binding.reserve_mw)
        return binding, price

    def _held_x(self) -> Floats:
        """A point of the binding dispatch with the exchanges and awards that the price dispatch must take."""
        formulation = self.formulation
        if not len(formulation.held_for_ideal()):
            return self._binding.vertex.x
        standing = self._previous.binding if self._previous and self._standing else None
        return break_ties(formulation, self._binding, standing.mw if standing else None, standing=standing)

    def _ideal(self, held_x: Floats) -> _Ideal:
        formulation, previous = self.formulation, self._previous
        problem = formulation.ideal(held_x)
        starts = [self._binding.on, *([formulation.completed(previous.ideal.on)] if previous else [])]
        # A bound proved here with no network row holds on one bus too. One inherited from the stage before may not.
        same = formulation.ideal_is_binding and not self.network.added and not self._standing
        bound = self._bound if same else -math.inf
        search = Search(formulation, problem, f"{self._name} price dispatch", self._progress)
        schedule = search.run(starts, bound)
        standing = None
        if self._standing:
            # The binding dispatch cannot follow the price dispatch now, so the price dispatch follows it if it may.
            stands = self._ideal_stands()
            standing = schedule_for(formulation, problem, starts[stands])
            if standing and not stands and not is_proved(standing.cost, search.bound, self._gap):
                standing = None
        schedule = standing or commit_in_order(formulation, schedule)
        near_mw = previous.binding.mw if previous and standing else None
        return _Ideal(schedule, break_ties(formulation, schedule, near_mw), search.bound)

    def _ideal_stands(self) -> bool:
        """With no news, whether the last price dispatch led into this stage just as the binding one did."""
        assert self._previous
        past = slice(self._previous.first_period - 1, self._first)
        binding, ideal = self._previous.binding, self._previous.ideal
        if self.formulation.market.scenario.settings.rules.reserve_uses_ramp and self._first > past.start:
            return False
        return bool(
            (binding.on[:, past] == ideal.on[:, past]).all() and (binding.mw[:, past] == ideal.mw[:, past]).all()
        )

    def _as_it_stands(self, earlier: Dispatch, solved: Dispatch) -> Dispatch:
        shortfalls = tuple(short for short in earlier.shortfalls if short.period > self._first)
        return replace(earlier, shortfalls=shortfalls, summary=solved.summary)

    def _add_rows_that_bound(self, previous: Stage) -> None:
        grid = self.formulation.market.grid
        index = {line.name: row for row, line in enumerate(grid.network.lines)}
        limits = {}
        for known in previous.limits:
            t, line, outage = known.period - 1, index.get(known.name, -1), index.get(known.outage, -1)
            if t >= self._first and known.kind == "line":
                limits[Limit(t, "line", line)] = grid.limit_mw[line]
            elif t >= self._first and known.kind == "n-1" and outage in grid.topology(t).contingencies:
                limits[Limit(t, "n-1", line, outage)] = grid.emergency_mw[line]
        if (
            limits
            and self.formulation.market.scenario.settings.rules.security == previous.scenario.settings.rules.security
        ):
            self._problem.add(self.network.rows(limits))

    def _read(self, x: Floats, cost: float, bound: float, seconds: float) -> Dispatch:
        return read_dispatch(self.formulation, x, summarise(cost, bound, self._gap, seconds))

    def _elapsed(self) -> float:
        return time.perf_counter() - self._began
