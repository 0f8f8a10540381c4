import json

import pyomo.core as pyo
import pytest

from despacho.cli.main import main
from despacho.files.scenario import read_day
from despacho.operator.clearing import clear_binding
from despacho.solver import InfeasibleError, solve_model
from tests.importers.pglib_model import instance, library_model, random_instance, thermal

OFF = {"unit_on_t0": 0, "power_output_t0": 0, "time_up_t0": 0, "time_down_t0": 50}


def convert(tmp_path, data, *flags):
    (tmp_path / "day.json").write_text(data if isinstance(data, str) else json.dumps(data), encoding="utf-8")
    return main(["import", "pglib-uc", str(tmp_path / "day.json"), "-o", str(tmp_path / "out"), *flags])


def binding(tmp_path, data):
    assert convert(tmp_path, data) == 0
    return clear_binding(read_day(tmp_path / "out", {"solver.gap": 0}).day_ahead)


def least_cost(tmp_path, data):
    dispatch = binding(tmp_path, data)
    assert not dispatch.shortfalls
    return dispatch.summary.cost


def library_cost(data):
    model = library_model(data)
    solve_model(model)
    return pyo.value(model.cost)


@pytest.mark.parametrize("seed", range(11))
def test_the_binding_cost_is_the_objective_of_the_librarys_equations(tmp_path, seed):
    data = random_instance(seed)
    try:
        expected = library_cost(data)
    except InfeasibleError:
        assert binding(tmp_path, data).shortfalls
    else:
        assert least_cost(tmp_path, data) == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize(
    ("points", "demand", "cost"),
    [
        ([(20, 500), (100, 1300)], 60, 900),
        ([(20, 100), (100, 1700)], 60, 900),  # extended to 0 MW, this line is below zero
        ([(20, 500), (60, 1200), (100, 1300)], 60, 900),  # the library mixes points, so the hump is never paid
        ([(20, 500), (60, 700), (100, 1300)], 80, 1000),
        ([(20, 500)], 20, 500),
    ],
)
def test_cost_curves(tmp_path, points, demand, cost):
    curve = [{"mw": mw, "cost": at} for mw, at in points]
    unit = thermal(piecewise_production=curve, power_output_maximum=points[-1][0])
    assert least_cost(tmp_path, instance([demand], {"a": unit})) == pytest.approx(cost)


def test_an_early_restart_is_priced_by_its_time_off_and_noted(tmp_path, capsys):
    unit = thermal(**OFF, startup=[{"lag": 1, "cost": 100}, {"lag": 6, "cost": 400}])
    data = instance([20, 0, 20], {"a": unit})
    assert library_cost(data) == pytest.approx(2 * 500 + 400 + 400)
    assert least_cost(tmp_path, data) == pytest.approx(2 * 500 + 400 + 100)
    assert "colder start, for: a." in capsys.readouterr().out


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"ramp_down_limit": 10}, "before a stop"),
        ({"startup": [{"lag": lag, "cost": 10 * lag} for lag in (1, 2, 3, 4)]}, "start category"),
        ({"fuel": "coal"}, "left out: fuel"),
    ],
)
def test_what_is_not_carried_over_is_said_and_kept(tmp_path, capsys, fields, words):
    assert convert(tmp_path, instance([30], {"a": thermal(**fields)}, reserves=[5])) == 0
    assert words in capsys.readouterr().out
    assert words in (tmp_path / "out" / "README.txt").read_text(encoding="utf-8")


def test_a_renewable_may_share_a_thermal_units_name(tmp_path):
    wind = {"power_output_minimum": [0], "power_output_maximum": [30]}
    assert least_cost(tmp_path, instance([60], {"a": thermal()}, renewable_generators={"a": wind})) == pytest.approx(
        600
    )


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (json.dumps(instance([30], {"a": thermal()}))[:-20], "not complete JSON"),
        ("[" * 100_000, "not a pglib-uc instance"),
        ("[]", "day.json"),
        (instance([30], {"a": thermal(ramp_up_limit="fast")}), "thermal_generators.a.ramp_up_limit"),
        (instance([float("nan")], {"a": thermal()}), "demand.0"),
        (instance([30, 30], {"a": thermal()}, reserves=[1]), "reserves has 1 values for 2 periods"),
        (instance([30], {"a": thermal(power_output_maximum=90)}), "piecewise_production must run"),
        (instance([30], {"a": thermal(**OFF, must_run=1, time_down_minimum=60)}), "keeps it off"),
    ],
    ids=range(8),
)
def test_a_bad_instance_is_refused_and_nothing_written(tmp_path, capsys, data, words):
    assert convert(tmp_path, data) == 2
    assert words in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_an_earlier_import_is_replaced_only_when_asked(tmp_path):
    assert convert(tmp_path, instance([30], {"a": thermal()}, reserves=[5])) == 0
    assert convert(tmp_path, instance([40], {"a": thermal()})) == 2
    assert convert(tmp_path, instance([40], {"a": thermal()}), "--force") == 0
    scenario = read_day(tmp_path / "out").day_ahead
    assert scenario.demand_mw.tolist() == [40]
    assert not scenario.reserve_offers
