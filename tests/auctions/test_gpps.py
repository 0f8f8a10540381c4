from itertools import product

import numpy as np
import pytest

from despacho.auctions.gpps.allocation import Project, allocate, ranking_prices
from despacho.auctions.lots import draw_lots
from despacho.domain import InputError
from despacho.studies import auction
from tests.auctions.folders import column, folder
from tests.auctions.random_sets import PRICE_CAP, random_set

FILES = {
    "auction": 'kind = "gpps"\nprice_cap = 14\n',
    "demand": "year,quantity\n2031,100\n2032,100\n",
    "offers": "offer,price,min_total,max_total\nX,11,0,200\nY,12,80,200\n",
    "quantities": "offer,year,quantity\nX,2031,60\nX,2032,100\nY,2031,100\nY,2032,100\n",
}


def cost_if_feasible(projects, demand, cap, awards):
    totals = [sum(awards[p.name, year] for year in p.quantities) for p in projects]
    unmet = [wanted - sum(awards.get((p.name, year), 0) for p in projects) for year, wanted in demand.items()]
    fits = all(-1e-5 <= awards[p.name, year] <= most + 1e-5 for p in projects for year, most in p.quantities.items())
    whole = all(t == 0 or p.min_total - 1e-4 <= t <= p.max_total + 1e-4 for p, t in zip(projects, totals, strict=True))
    if fits and whole and min(unmet) >= -1e-4:
        return sum(p.price * total for p, total in zip(projects, totals, strict=True)) + 5 * cap * sum(unmet)
    return None


def solved(projects, demand, cap):
    return allocate(projects, demand, cap, draw_lots([p.name for p in projects], 1)).awards


@pytest.mark.parametrize("seed", range(25))
def test_agrees_with_trying_every_whole_number_award(seed):
    rng = np.random.default_rng(seed)
    demand = {1: int(rng.integers(2, 6)), 2: int(rng.integers(2, 6))}
    projects = []
    for name, price in zip("ABC", rng.choice(range(1, 15), 3, replace=False).tolist(), strict=True):
        least = int(rng.integers(0, 6))
        quantities = {year: int(rng.integers(0, min(wanted, 3) + 1)) for year, wanted in demand.items()}
        projects.append(Project(name, name, price, quantities, least, least + int(rng.integers(0, 3))))
    most = {(p.name, year): quantity for p in projects for year, quantity in p.quantities.items()}
    trials = (dict(zip(most, each, strict=True)) for each in product(*(range(q + 1) for q in most.values())))
    least_cost = min(c for each in trials if (c := cost_if_feasible(projects, demand, 14, each)) is not None)
    assert cost_if_feasible(projects, demand, 14, solved(projects, demand, 14)) == pytest.approx(least_cost)


def test_the_sources_hundred_random_sets_are_feasible_and_cover_over_99_percent():
    covered = []
    for seed in range(100):
        projects, demand = random_set(seed)
        awards = solved(projects, demand, PRICE_CAP)
        assert cost_if_feasible(projects, demand, PRICE_CAP, awards) is not None
        covered.append(sum(awards.values()) / sum(demand.values()))
    assert np.mean(covered) > 0.99


def test_a_minimum_makes_the_cheaper_project_give_way_and_it_takes_the_earlier_year(tmp_path):
    result = auction(folder(tmp_path, **FILES))
    assert result.tables["awards"]["quantity"].tolist() == [60, 60, 40, 40]
    assert result.summary["payment"] == 120 * 11 + 80 * 12
    assert column(result, "obligations", "unit", "mwh") == pytest.approx({"X": 60_000 / 365, "Y": 40_000 / 365})
    leap = auction(tmp_path / "inputs", overrides={"obligations.year": 2032})
    assert column(leap, "obligations", "unit", "mwh")["X"] == pytest.approx(60_000 / 366)


def test_unmet_demand_costs_five_caps(tmp_path):
    result = auction(folder(tmp_path, **FILES | {"offers": "offer,price,min_total\nX,11,0\nY,12,201\n"}))
    assert (result.summary["unmet"], result.summary["cost"]) == (40, 160 * 11 + 40 * 5 * 14)
    assert "2031" in result.warnings[0]
    assert result.warnings[1].endswith("min_total: Y.")


def test_separating_equal_prices_never_passes_a_dearer_offer():
    projects = [Project(name, "A", price, {}, 0, 1) for name, price in zip("ABCD", (11, 11, 11.001, 12), strict=True)]
    assert ranking_prices(projects, {"A": 4, "B": 3, "C": 1, "D": 2}) == {"B": 11, "A": 11.001, "C": 11.002, "D": 12}


def test_the_recorded_lot_decides_a_tie_and_the_offered_price_is_paid(tmp_path):
    path = folder(
        tmp_path,
        **FILES
        | {"offers": "offer,price\nX,12\nY,12\n", "quantities": "offer,year,quantity\nX,2031,100\nY,2031,100\n"},
    )
    winners = set()
    for seed in range(6):
        result = auction(path, overrides={"seed": seed})
        assert column(result, "projects", "lot", "quantity") == {1: 100, 2: 0}
        assert result.summary["payment"] == 1200
        winners.add(column(result, "projects", "lot", "offer")[1])
    assert winners == {"X", "Y"}


@pytest.mark.parametrize(
    ("table", "old", "new", "message"),
    [
        ("offers", "Y,12", "Y,14.5", "row 3, column price: 'Y' offers 14.5, above the price cap"),
        ("offers", "80,200", "80,70", "min_total of 'Y' is above its max_total"),
        ("offers", "Y,12", "Z,1,0,1\nY,12", "'Z' has no row in the quantities"),
        ("quantities", "X,2031,60", "X,2031,101", "'X' offers 101 in 2031, above that year's demand of 100"),
        ("quantities", "X,2031,60", "X,2029,1", "'X' offers 1 in 2029, a year with no demand"),
        ("quantities", "X,2031,60", "x,2031,1", "'x' is not in the offers. Did you mean 'X'?"),
        ("demand", "2032,100", "2032,100\n2041,1", "at most 10 years"),
    ],
)
def test_an_invalid_offer_is_refused_by_name(tmp_path, table, old, new, message):
    with pytest.raises(InputError) as error:
        auction(folder(tmp_path, **FILES | {table: FILES[table].replace(old, new)}))
    assert message in str(error.value)
