from itertools import product

import numpy as np
import pytest

from despacho.domain import InputError
from despacho.strategy.cournot.response import Range, best_response
from despacho.studies import strategy
from tests.auctions.folders import EXAMPLES, column, folder

LINE = "intercept = 120\nslope = 1\n"
TWO = "plant,capacity,cost\nA,100,10\nB,100,20\n"


def cournot(tmp_path, settings, plants=TWO, **tables):
    return strategy(folder(tmp_path, strategy=f'kind = "cournot"\n{settings}', plants=plants, **tables))


@pytest.mark.parametrize("firms", [1, 2, 3, 8])
def test_the_closed_form(tmp_path, firms):
    costs = [10 + firm for firm in range(firms)]
    plants = "plant,capacity,cost\n" + "".join(f"F{cost},999,{cost}\n" for cost in costs)
    result = cournot(tmp_path, "intercept = 200\nslope = 2\nsimulations = 3", plants)
    price = (200 + sum(costs)) / (firms + 1)
    assert result.summary["price"] == pytest.approx(price)
    assert result.tables["quantities"]["quantity"].tolist() == pytest.approx([(price - cost) / 2 for cost in costs])
    assert (result.summary["equilibria"], result.summary["competitive_price"]) == (1, 10)


def test_a_capacity_an_owner_of_both_and_a_fringe_change_it_as_arithmetic_says(tmp_path):
    assert cournot(tmp_path, LINE, TWO.replace("A,100", "A,20")).summary["price"] == 60  # B answers 20 with 40
    assert cournot(tmp_path, LINE, "plant,agent,capacity,cost\nA,F,30,10\nB,F,100,20\n").summary["price"] == 70
    assert cournot(tmp_path, f"{LINE}fringe = 0.5").summary["quantity"] == pytest.approx(35)


def test_a_best_response_with_minimums_beats_every_choice_on_a_grid():
    rng = np.random.default_rng(0)
    for _ in range(150):
        plants = sorted(Range(int(rng.integers(1, 4)) * 4, *rng.integers(0, 5, 2).tolist()) for _ in range(3))
        slope, limit = rng.choice([0, 1]), int(rng.integers(1, 10))

        def profit(made, plants=plants, slope=slope):
            return sum((16 - slope * sum(made) - plant.cost) * q for plant, q in zip(plants, made, strict=True))

        grid = product(*([0, *range(plant.minimum, plant.most + 1)] for plant in plants))
        made = best_response(plants, 16, slope, limit)
        assert profit(made) == pytest.approx(max(profit(each) for each in grid if sum(each) <= limit))
        assert sum(made) <= limit
        assert all(q == 0 or plant.minimum <= q <= plant.most for plant, q in zip(plants, made, strict=True))


def test_the_order_of_turns_picks_among_equilibria(tmp_path):
    plants = "plant,agent,capacity,cost\nA1,A,50,10\nA2,A,50,70\nB1,B,50,10\n"
    result = cournot(tmp_path, "fringe = 0.2", plants, demand="day,quantity\n1,100\n")
    assert column(result, "days", "order", "price") == {"A > B": 70, "B > A": 10}
    assert (result.summary["equilibria"], result.summary["quantity"]) == (2, 80)


def test_a_reservoir_carries_over_keeps_its_floor_and_spills(tmp_path):
    result = cournot(
        tmp_path,
        "simulations = 1",
        "plant,agent,capacity,cost,stored,min_stored,max_stored\nHydro,A,50,10,70,10,80\nGas,A,5,90,,,\n",
        demand="day,quantity\n1,40\n2,40\n3,40\n",
        inflows="plant,day,quantity\nHydro,,5\nHydro,3,500\n",
    )
    hydro = result.tables["equilibria"].query("plant == 'Hydro'")
    assert (hydro["quantity"].tolist(), hydro["stored"].tolist()) == ([40, 30, 40], [35, 10, 80])
    assert result.tables["prices"]["price"].tolist() == [10, 90, 10]
    assert result.summary["unserved"] == 5
    assert "unserved" in result.warnings[0]


def test_entrants_and_a_larger_fringe_lower_the_price_as_in_the_source(tmp_path):
    example, few = EXAMPLES / "strategy-cournot", {"simulations": 5}
    tables = {path.stem: path.read_text(encoding="utf-8") for path in example.glob("*.csv")}
    tables["plants"] += "New 1,New 1,24,33,,,,\nNew 2,New 2,24,33,,,,\n"
    base = strategy(example, overrides=few).summary["price"]
    assert cournot(tmp_path, "fringe = 0.1\nsimulations = 5", **tables).summary["price"] < base
    assert strategy(example, overrides=few | {"fringe": 0.2}).summary["price"] < base


def test_an_agent_spelt_in_two_ways_is_warned_of(tmp_path):
    result = cournot(tmp_path, LINE, "plant,agent,capacity,cost\nA,Río,1,1\nB,RIO,1,1\n")
    assert "'RIO' and 'Río' are taken for two agents" in result.warnings[0]


def test_a_run_that_does_not_converge_says_so(tmp_path):
    result = cournot(tmp_path, f"{LINE}max_iterations = 2")
    assert (result.summary["converged"], result.summary["equilibria"]) == (False, 0)
    assert "30 of 30 simulations did not converge" in result.warnings[0]


@pytest.mark.parametrize(
    ("settings", "tables", "message"),
    [
        (f"{LINE}days = 3000\nsimulations = 1000", {}, "multiply to 6,000,000"),
        ("slope = 1", {}, "Set both intercept and slope"),
        (LINE, {"demand": "day,quantity\n1,5\n"}, "Keep one form of demand"),
        ("", {"demand": "day,quantity\n1,5\n3,5\n"}, "Day 2 is missing"),
        (LINE, {"plants": "plant,capacity,cost,minimum\nA,1,1,2\n"}, "The minimum of 'A' is above its capacity"),
        (LINE, {"inflows": "plant,quantity\nZ,1\n"}, "'Z' is not in the plants"),
    ],
)
def test_bad_input_is_refused(tmp_path, settings, tables, message):
    with pytest.raises(InputError, match=message):
        cournot(tmp_path, settings, **tables)
