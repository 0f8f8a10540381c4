"""The stages of the search, against the whole model in Pyomo's own HiGHS interface and against enumeration."""

import itertools
import subprocess
import sys

import numpy as np
import pytest
from pyomo.contrib.solver.solvers.highs import Highs

from despacho.domain import Line
from despacho.grid import Grid
from despacho.operator import search
from despacho.operator.clearing import clear_binding
from despacho.operator.limits import unit_limits
from despacho.operator.model.build import Market
from despacho.operator.model.formulation import Formulation
from despacho.operator.model.whole import whole_model
from despacho.operator.self_commitment import SelfCommitment
from despacho.operator.state import initial_state
from despacho.solver.lagrangian import Lagrangian
from despacho.solver.problem import Relaxation
from tests.builders import scenario, unit
from tests.operator.clearing import clear, session


def twins_on_a_ring(seed, gap):
    """Too large to enumerate, with groups of one size, and lines that bind under N-1."""
    rng = np.random.default_rng(seed)
    units = [
        unit(
            f"G{size}{twin}",
            size,
            bus=str(rng.integers(4)),
            min_mw=size / 2,
            ramp_up_mw_per_h=size / 2,
            ramp_down_mw_per_h=size / 2,
            min_up_h=int(rng.integers(1, 4)),
            min_down_h=int(rng.integers(1, 3)),
            start_cost=5.0 * size,
            cold_start_cost=9.0 * size,
            cold_after_h=3,
            no_load_cost_per_h=float(rng.integers(100, 400)),
        )
        for size in (30, 80)
        for twin in range(3)
    ]
    lines = [Line(f"L{bus}", str(bus), str((bus + 1) % 4), rng.uniform(0.1, 0.3), 60, 75) for bus in range(4)]
    return scenario(
        [*units, *(unit(f"P{bus}", 100, bus=str(bus)) for bus in range(4))],
        {**{u.name: float(rng.integers(15, 30)) for u in units}, **{f"P{bus}": 90.0 + bus for bus in range(4)}},
        {str(bus): rng.integers(10, 70, 6).tolist() for bus in range(4)},
        lines=lines,
        reserve_offers=[(u.name, "tertiary", 1, 20) for u in units],
        requirements={"tertiary": [0, 15, 15, 15, 15, 15]},
        gap=gap,
    )


def market_of(day):
    return Market(day, unit_limits(day, initial_state(day)), Grid(day.network), day.reserve_offers)


@pytest.mark.parametrize("seed", range(3))
def test_every_path_brackets_the_optimum_of_the_whole_model(seed, monkeypatch):
    least = Highs().solve(whole_model(twins_on_a_ring(seed, 0)), rel_gap=0).incumbent_objective
    assert clear(twins_on_a_ring(seed, 0)).binding.summary.cost == pytest.approx(least, rel=1e-7)
    for early in ({"MOST_NODES": 0}, {"FIRST_REVIEW": 1, "POOR_GAP": 0}, {"LARGE_FLEET": 0}):
        with monkeypatch.context() as patch:
            for name, value in early.items():
                patch.setattr(search, name, value)
            summary = clear_binding(twins_on_a_ring(seed, 0.01)).summary
        assert summary.status == "optimal"
        assert 0.99 * summary.cost - 1e-3 <= summary.bound <= least + 1e-3 <= summary.cost + 2e-3


def test_results_repeat():
    first, second = (clear(twins_on_a_ring(7, 0.02)) for _ in range(2))
    assert (first.binding.mw == second.binding.mw).all()
    assert first.binding.summary.bound == second.binding.summary.bound


@pytest.mark.parametrize("seed", range(3))
def test_the_lagrangian_bound_is_the_relaxation_at_its_duals_and_below_it_at_any_others(seed):
    problem = Formulation(market_of(twins_on_a_ring(seed, 0))).binding(None)
    vertex, lagrangian = Relaxation(problem, problem.program).solve(), Lagrangian(problem)
    assert lagrangian.at(vertex.row_duals, np.inf)[0] == pytest.approx(vertex.objective)
    noise = np.random.default_rng(seed).normal(0, 10, len(vertex.row_duals))
    assert lagrangian.at(vertex.row_duals + noise, np.inf)[0] < vertex.objective


@pytest.mark.parametrize("seed", range(10))
def test_self_commitment_earns_what_enumeration_finds(seed):
    rng = np.random.default_rng(seed)
    up, down, prices = int(rng.integers(1, 4)), int(rng.integers(1, 4)), rng.uniform(0, 45, 7)
    a = unit("A", 10, min_mw=4, min_up_h=up, min_down_h=down, start_cost=30, stop_cost=5, no_load_cost_per_h=8)

    def profit(on):
        runs = [(state, len(list(run))) for state, run in itertools.groupby([0] * 9 + list(on))]
        if any(length < (up if state else down) for state, length in runs[:-1]):
            return -np.inf
        margins = (prices - 20) * np.where(prices > 20, 10, 4) - 8
        return margins @ on - sum(30 if state else 5 for state, _ in runs[1:])

    on, _, _ = SelfCommitment(market_of(scenario([a], {"A": 20}, [0] * 7))).at(prices, np.zeros(7))
    assert profit(on[:, 0].astype(int)) == pytest.approx(max(map(profit, itertools.product((0, 1), repeat=7))))


def test_a_session_out_of_time_keeps_the_last_commitment_and_says_it_is_unproved():
    def day(demand, time_limit):
        units = [unit("A", 100, min_mw=10, start_cost=5), unit("B", 100)]
        return scenario(units, {"A": 10, "B": 50}, demand, session_starts=(2,), time_limit=time_limit)

    stage = session(clear(day([50, 50], 600)), day([50, 120], 1e-9))
    assert (stage.binding.summary.cost, stage.binding.summary.status) == (100 * 10 + 20 * 50, "feasible")
    assert "not the 0.0000% asked for" in stage.warnings[0]


def test_a_day_on_which_nothing_can_happen_clears():
    assert clear(scenario([unit("A", 10)], {"A": 5}, [0], availability={"A": 0})).binding.summary.cost == 0


def test_the_quick_start_leaves_scipy_whole():
    code = "import sys, despacho.solver, scipy; print('scipy.stats' in sys.modules, scipy.stats.norm.cdf(0))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.split() == [
        "False",
        "0.5",
    ]
