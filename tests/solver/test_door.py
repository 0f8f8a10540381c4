"""The solver door against arithmetic and scipy, which also pins what we assume of Pyomo's compiler."""

import itertools

import numpy as np
import pytest
from pyomo.core import Binary, ConcreteModel, Constraint, Objective, Var, maximize
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array

from despacho.solver import InfeasibleError, Program, Rows, solve_model
from despacho.solver.cuts import rounding_cuts
from despacho.solver.problem import Problem, Relaxation


def knapsack():
    model = ConcreteModel()
    model.take = Var(range(3), domain=Binary)
    model.fill, model.given = Var(bounds=(0, 5)), Var(initialize=1)
    model.given.fix()
    model.room = Constraint(expr=(1, 2 * model.take[0] + 3 * model.take[1] + model.fill + model.given, 5.5))
    model.value = Objective(expr=5e9 * model.take[0] + 4e9 * model.take[1] + 1e9 * model.fill + 7, sense=maximize)
    return model


def test_values_are_loaded_and_the_sense_is_kept(capfd):
    model = knapsack()
    outcome = solve_model(model)
    assert (outcome.objective, outcome.bound, outcome.status) == (7.5e9 + 7, pytest.approx(7.5e9 + 7), "optimal")
    assert [model.take[i].value for i in range(3)] + [model.fill.value] == [1, 0, 0, 2.5]
    assert capfd.readouterr() == ("", "")


def test_an_infeasible_model_says_so():
    model = knapsack()
    model.too_much = Constraint(expr=model.take[0] + model.take[1] >= 2)
    with pytest.raises(InfeasibleError):
        solve_model(model)


@pytest.mark.parametrize("seed", range(60))
def test_reducing_a_program_keeps_its_optimum(seed):
    rng = np.random.default_rng(seed)
    matrix = rng.integers(-2, 3, (7, 8)) * (rng.random((7, 8)) < 0.3)
    upper = rng.integers(0, 4, 8).astype(float)
    lower = np.where(rng.random(8) < 0.25, upper, 0.0)
    activity = matrix @ rng.integers(lower, upper + 1)
    rows = Rows(
        csr_array(matrix.astype(float)),
        np.where(rng.random(7) < 0.5, -np.inf, activity - 0.5),
        activity + rng.choice([-0.5, 0, 0, 0, 0, 1.5], 7),
    )
    program = Program(rng.normal(size=8), 3.0, rows, lower, upper, rng.random(8) < 0.5)
    expected = milp(
        program.cost,
        constraints=LinearConstraint(matrix, rows.lower, rows.upper),
        integrality=program.integer,
        bounds=Bounds(lower, upper),
    )
    problem = Problem(program, 1.0, np.zeros(7, dtype=bool))
    found = problem.search(program, 0.0, np.inf)
    if expected.x is None:
        assert found.x is None
    else:
        assert program.objective(found.x) == pytest.approx(expected.fun + 3, abs=1e-5)
        assert Relaxation(problem, program).solve().objective <= expected.fun + 3 + 1e-5


def test_rounding_cuts_remove_the_point_and_no_whole_solution():
    found = 0
    for seed in range(200):
        rng = np.random.default_rng(seed)
        sizes, x = rng.integers(-40, 120, 6).astype(float), np.append(rng.choice([0, 0.3, 0.6, 1], 6), 0)
        need = sizes @ x[:6]
        knapsack = Rows(csr_array(np.append(sizes, 1)[None, :]), np.array([need]), np.array([np.inf]))
        if (cut := rounding_cuts(knapsack, np.arange(7) < 6, x)) is not None:
            found += 1
            whole = np.array(list(itertools.product((0, 1), repeat=6)))
            points = np.column_stack([whole, np.maximum(need - whole @ sizes, 0)])
            assert (cut.matrix @ x)[0] < cut.lower[0] <= (cut.matrix @ points.T).min() + 1e-9
    assert found > 50
