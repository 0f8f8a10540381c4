import numpy as np
import pytest

from despacho.domain import InputError
from despacho.strategy.spot.clearing import Fleet, clear
from despacho.studies import strategy
from tests.auctions.folders import column, folder
from tests.strategy import plain

FILES = {
    "strategy": 'kind = "supply_function"\nprice_cap = 100\n',
    "plants": "plant,capacity,cost\nA,100,10\nB,100,10\n",
    "load": "demand\n150\n",
}


def study(tmp_path, **files):
    return strategy(folder(tmp_path, **FILES | files))


@pytest.mark.parametrize("seed", range(12))
def test_the_arrays_clear_as_the_plain_loop_does(seed):
    rng = np.random.default_rng(seed)
    plants = 1 + seed
    cost, capacity = np.sort(rng.integers(0, 6, plants)) * 20.0, rng.integers(1, 5, plants) * 10.0
    fleet = Fleet((), ("A", "B", "C"), rng.integers(3, size=plants), cost, capacity, rng.random(plants) < 0.3, 100.0)
    available = capacity * rng.choice([0, 0.37, 1, 1], (10, plants))
    demand = rng.integers(1, 2 + 2 * plants, (10, 6)) * 10.0  # often exactly at the end of a plant
    prices, outputs = clear(fleet, available, demand)
    for case, level in np.ndindex(demand.shape):
        price, output = plain.clear(fleet, available[case].tolist(), demand[case, level])
        assert prices[case, level] == pytest.approx(price, abs=1e-9)
        assert outputs[case, level] == pytest.approx(output, abs=1e-6)
    assert outputs.sum(axis=2) == pytest.approx(np.minimum(demand, available.sum(axis=1, keepdims=True)))


@pytest.mark.parametrize(
    ("demand", "price"),
    [
        pytest.param(80, 10, id="neither is needed, so both bid their cost"),
        pytest.param(150, 10 + 75 * (100 - 10) / 100, id="each is pivotal, and moves the price from cap to cost"),
        pytest.param(201, 100, id="scarcity"),
    ],
)
def test_a_duopoly_by_hand(tmp_path, demand, price):
    result = study(tmp_path, load=f"demand\n{demand}\n")
    sold = min(demand, 200) / 2
    assert result.summary["price"] == price
    assert column(result, "quantities", "plant", "margin") == {"A": sold * (price - 10), "B": sold * (price - 10)}
    assert len(result.warnings) == (demand > 200)


def test_a_monopolist_reaches_the_cap_unless_it_is_a_fringe(tmp_path):
    summary = study(tmp_path, plants="plant,capacity,cost\nA,500,10\n").summary
    assert (summary["price"], summary["competitive_price"]) == (100, 10)
    assert study(tmp_path, plants="plant,capacity,cost,fringe\nA,500,10,yes\n").summary["price"] == 10


def test_years_and_seasons_are_weighted_by_their_hours(tmp_path):
    result = study(
        tmp_path,
        plants="plant,capacity,cost,fringe\nHydro,100,10,yes\nGas,100,50,yes\n",
        load="season,demand,hours\nrain,40,5\nrain,60,1\nsun,40,2\n",
        availability="plant,year,season,availability\nHydro,dry,sun,0.2\nHydro,dry,,0.5\nHydro,wet,,1\n",
    )
    assert column(result, "years", "year", "price") == {"dry": (5 * 10 + 50 + 2 * 50) / 8, "wet": 10}


def test_drawn_years_follow_the_seed_and_stay_within_their_spread(tmp_path):
    settings = FILES["strategy"] + "seed = {}\n[uncertainty]\ndraws = 50\ndemand_spread = 0.2\n"
    first, again, other = (study(tmp_path, strategy=settings.format(n)).tables["prices"]["demand"] for n in (1, 1, 2))
    assert first.tolist() == again.tolist() != other.tolist()
    assert 120 <= first.min() < 130 < 170 < first.max() <= 180


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"plants": "plant,capacity,cost\nA,1,101\n"}, "'A' costs 101, above the price cap"),
        ({"load": "demand,hours\n1,2\n3,\n"}, "row 3, column hours"),
        ({"availability": "plant,season,availability\nA,June,1\n"}, "'June' is not in the load"),
    ],
)
def test_bad_input_is_refused(tmp_path, files, message):
    with pytest.raises(InputError, match=message):
        study(tmp_path, **files)
