import math

import pytest

from despacho.cli.main import main
from despacho.files.scenario import read_day
from despacho.operator.clearing import clear_binding

CASE = """function mpc = triangle
mpc.version = '2';
mpc.baseMVA = 100;
%{
mpc.bus = [ 9 9 ];
%}
mpc.bus = [
    1 3   0 0  0 0 1 1 0 230 1 1.1 0.9;
    2 2 -10 0  0 0 1 1 0 230 1 1.1 0.9;  % a negative demand
    3 1 125 0  5 0 2 1 0 230 1 1.1 0.9;
    4 4  99 0  0 0 2 1 0 230 1 1.1 0.9;
];
mpc.gen = [
    1, 50, 0, Inf, -Inf, 1, 100, 1, 200, 0;
    3 50 0 0 0 1 100 ...
        1 200 10
    1  0 0 0 0 1 100 0 500 0;
    2  0 0 0 0 1 100 1   0 0;
];
mpc.branch = [
    1 2 0 0.1 0  0  0  0 0 0 1;
    2 3 0 0.1 0  0  0  0 0 0 1;
    1 3 0 0.1 0 40 45 50 2 0 1;
    1 3 0 0.1 0 90  0  0 0 3 0;
    3 4 0 0.1 0  0  0  0 0 0 1;
];
mpc.gencost = [
    2 0 0 2 10 7;
    1 0 0 3 0 0 100 3000 200 8000;
    2 0 0 3 0.01 1 0;
    2 0 0 1 0;
];
mpc.bus_name = {'a'; 'b'; 'c'; 'd'};
"""


def convert(tmp_path, text):
    (tmp_path / "case.m").write_text(text, encoding="utf-8")
    return main(["import", "matpower", str(tmp_path / "case.m"), "-o", str(tmp_path / "out")])


def scenario(tmp_path, text=CASE):
    assert convert(tmp_path, text) == 0
    return read_day(tmp_path / "out").day_ahead


def test_taps_ratings_and_branches_out_of_service(tmp_path):
    lines = scenario(tmp_path).network.lines
    assert {x.name: (x.reactance, x.limit_mw, x.emergency_mw, set(x.out_periods)) for x in lines} == {
        "L1-2": (0.1, math.inf, math.inf, set()),
        "L2-3": (0.1, math.inf, math.inf, set()),
        "L1-3": (0.2, 40, 50, set()),
        "L1-3-2": (0.1, 90, 90, {1}),
    }


def test_the_binding_dispatch_is_the_dc_optimal_power_flow(tmp_path):
    # With its tap, 1-3 takes half of G1 and a quarter of the 10 MW at bus 2, so G1 stops at 75 and G2 gives 45.
    dispatch = clear_binding(scenario(tmp_path))
    assert dispatch.mw[:, 0] == pytest.approx([75, 45, 0])
    assert dispatch.summary.cost == pytest.approx(7 + 75 * 10 + 45 * 30)


def test_a_dispatchable_load_becomes_a_bid(tmp_path):
    text = CASE.replace("2  0 0 0 0 1 100 1   0 0", "1 0 0 0 0 1 100 1 -5 -25").replace("2 0 0 1 0", "2 0 0 2 20 0")
    # Bus 1 has power to spare at 10, so the load takes its fixed 5 MW and the 20 MW that it bids for at 20.
    assert clear_binding(scenario(tmp_path, text)).summary.cost == pytest.approx(7 + 100 * 10 + 45 * 30 - 20 * 20)


def test_a_quadratic_cost_is_exact_at_its_steps(tmp_path):
    steps = scenario(tmp_path).offers[2][0]
    assert [step.price for step in steps] == pytest.approx([1 + 0.01 * (2 * mw + 50) for mw in range(0, 500, 50)])


def test_what_is_not_carried_over_is_said(tmp_path, capsys):
    scenario(tmp_path)
    said = capsys.readouterr().out
    for words in ("phase shift was left out of: L1-3-2", "them: 4", "mpc.bus_name", "left out: G4", "steps for: G3"):
        assert words in said


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (CASE[: CASE.index("2 3 0 0.1")], "row 20: mpc.branch is not a matrix"),
        (CASE[: CASE.index("mpc.gen")], "no mpc.gen and no mpc.branch"),
        (CASE.replace("2 3 0 0.1", "2 3 0 0"), "row 22, column x"),
        (CASE.replace("2 3 0 0.1", "2 8 0 0.1"), "row 22, column tbus: There is no bus 8"),
        (CASE.replace("2 3 0 0.1", "2 3 0.1"), "row 22: This row of mpc.branch has 10 values"),
        (CASE.replace("125", "12o"), "row 10, column Pd"),
        (CASE.replace("0 500 0", "0 500 600"), "row 17, column Pmin"),
        (CASE.replace("    2 0 0 1 0;\n", ""), "3 rows for 4 generators"),
        (CASE.replace("2 0 0 2 10 7", "2 0 0 3 10 7"), "row 28, column n"),
        (CASE + "mpc.bus(:, 3) = mpc.bus(:, 3) / 1e3;\n", "changed by code"),
    ],
    ids=range(10),
)
def test_a_bad_case_is_refused_and_nothing_written(tmp_path, capsys, text, words):
    assert convert(tmp_path, text) == 2
    assert words in capsys.readouterr().err
    assert not (tmp_path / "out").exists()
