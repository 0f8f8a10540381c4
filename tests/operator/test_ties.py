"""Equal offers go by priority, then name, and never create a reconciliation."""

from itertools import permutations

import pytest

from despacho.domain import Line
from despacho.operator import commitment_ties
from tests.builders import scenario, unit
from tests.operator.clearing import clear, mw, reserve


@pytest.mark.parametrize("order", list(permutations("ABC")))
@pytest.mark.parametrize("fields", [{}, {"min_mw": 20}, {"min_mw": 20, "start_cost": 500, "min_up_h": 2}])
def test_priority_decides_who_runs(order, fields):
    units = [unit(name, 100, priority=order.index(name), **fields) for name in "ABC"]
    stage = clear(scenario(units, dict.fromkeys("ABC", 30), [60, 150]))
    for dispatch in ("binding", "ideal"):
        assert [mw(stage, name, dispatch) for name in order] == [[60, 100], [0, 50], [0, 0]]
    assert stage.prices.marginal_unit == order[:2]


@pytest.mark.parametrize("order", list(permutations("ABC")))
def test_identical_units_are_put_in_order_without_a_search(order, monkeypatch):
    monkeypatch.setattr(commitment_ties, "MOST_CHOICES", 0)
    units = [unit(name, 100, priority=order.index(name), min_mw=20, no_load_cost_per_h=5) for name in "ABC"]
    stage = clear(scenario(units, dict.fromkeys("ABC", 30), [60, 150]))
    assert [mw(stage, name) for name in order] == [[60, 100], [0, 50], [0, 0]]


def test_priority_never_costs_money():
    units = [unit("A", 100, priority=1, start_cost=0.01), unit("B", 100, priority=2)]
    assert mw(clear(scenario(units, {"A": 30, "B": 30}, [60])), "A") == [0]


def test_equal_reserve_offers_go_by_priority():
    units = [unit("A", 100, priority=2), unit("B", 100, priority=1), unit("C", 100)]
    offers = [(name, "tertiary", 3, 20) for name in "AB"]
    stage = clear(
        scenario(units, {"A": 30, "B": 30, "C": 10}, [50], reserve_offers=offers, requirements={"tertiary": 25})
    )
    assert (reserve(stage, "B", "tertiary"), reserve(stage, "A", "tertiary")) == ([20], [5])


def test_a_cut_moves_no_more_than_it_must():
    lines = [Line("NS", "N", "S", 0.1, 60)]
    units = [unit("A", 100, bus="N"), unit("B", 100, bus="S", min_mw=10), unit("C", 100, bus="S", min_mw=10)]
    stage = clear(scenario(units, dict.fromkeys("ABC", 30), {"S": [150]}, lines=lines, security="none"))
    assert [mw(stage, name, "ideal") for name in "ABC"] == [[100], [50], [0]]
    assert [mw(stage, name) for name in "ABC"] == [[60], [90], [0]]
