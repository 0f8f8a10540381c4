from dataclasses import replace

import numpy as np
import pytest

from despacho.operator.mitigation import mitigate
from tests.builders import scenario, series, unit


def market(offers, required, agents=None, mitigation="pivotal_part", periods=1, **more):
    names = sorted({offer[0] for offer in offers})
    return scenario(
        [unit(name, 200, agent=(agents or {}).get(name, name)) for name in names],
        dict.fromkeys(names, 10),
        [50] * periods,
        reserve_offers=[(name, "tertiary", price, mw) for name, price, mw in offers],
        requirements={"tertiary": required},
        mitigation=mitigation,
        **more,
    )


def steps(offers, column=0):
    return sorted((o.unit, float(o.price[column]), float(o.mw[column])) for o in offers if o.mw[column])


def test_the_pivotal_part_takes_the_nearest_lower_rival_price():
    offers, log = mitigate(market([("A", 900, 100), ("B", 4, 10), ("C", 7, 10), ("D", 950, 10)], 50))
    assert steps(offers) == [("A", 7, 20), ("A", 900, 80), ("B", 4, 10), ("C", 7, 10), ("D", 950, 10)]
    (record,) = log
    assert (record.agent, record.period, record.mw, record.offered_price, record.price) == ("A", 1, 20, 900, 7)
    assert (record.reference, record.residual_supply_index) == ("rival_offer", 0.6)


def test_the_whole_offer_is_repriced_under_that_rule_and_nothing_under_none():
    offers = [("A", 900, 100), ("B", 4, 30)]
    assert steps(mitigate(market(offers, 50, mitigation="whole_offer"))[0]) == [("A", 4, 100), ("B", 4, 30)]
    assert mitigate(market(offers, 50, mitigation="none"))[1] == ()


def test_an_agent_is_tested_whole_and_its_cheapest_offers_go_first():
    offers = [("A1", 900, 45), ("A2", 500, 45), ("A3", 100, 15), ("B", 4, 30)]
    _, log = mitigate(market(offers, 50, agents={"A1": "A", "A2": "A", "A3": "A"}))
    assert [(record.unit, record.mw) for record in log] == [("A3", 15), ("A2", 5)]


@pytest.mark.parametrize(("cost", "price"), [(60, 60), (1000, 900), (0, 0)])
def test_a_regulated_cost_beats_the_rival_and_never_raises_a_price(cost, price):
    day = market([("A", 900, 100), ("B", 4, 30)], 50)
    first, second = day.reserve_offers
    _, (record,) = mitigate(replace(day, reserve_offers=(replace(first, regulated_cost=series(cost, 1)), second)))
    assert (record.price, record.reference) == (price, "regulated_cost")


def test_another_pivotal_agent_is_no_reference():
    offers, log = mitigate(market([("A", 900, 40), ("B", 4, 40)], 50))
    assert steps(offers) == [("A", 900, 40), ("B", 4, 40)]
    assert [(record.agent, record.mw, record.reference) for record in log] == [("A", 10, "none"), ("B", 10, "none")]


def test_an_index_of_exactly_one_is_not_pivotal_whatever_floats_do():
    assert mitigate(market([("A", 900, 100), ("B", 4, 0.1), ("C", 4, 0.7)], 0.8))[1] == ()
    assert mitigate(market([("A", 900, 100)], 0))[1] == ()


def test_a_rival_that_is_out_does_not_count_and_past_periods_are_left():
    day = market([("A", 900, 100), ("B", 4, 30), ("C", 6, 30)], 50, periods=3, availability={"C": [0, 200, 0]})
    offers, (record,) = mitigate(day, first_period=2)
    assert (record.period, record.mw, record.price) == (3, 20, 4)
    assert steps(offers, 0) == steps(offers, 1) == [("A", 900, 100), ("B", 4, 30), ("C", 6, 30)]


def test_a_rivals_offer_counts_in_full_whatever_its_minimum():
    day = market([("A", 900, 100), ("B", 4, 60)], 50)
    day = replace(day, units=(day.units[0], replace(day.units[1], min_mw=170)))
    assert mitigate(day)[1] == ()


def test_a_rival_at_the_same_price_is_not_lower():
    _, (record,) = mitigate(market([("A", 900, 100), ("B", 4, 20), ("C", 900, 10)], 50))
    assert (record.mw, record.price) == (20, 4)


@pytest.mark.parametrize("seed", range(30))
def test_quantities_are_kept_and_each_agent_is_logged_for_what_the_others_cannot_cover(seed):
    random = np.random.default_rng(seed)
    offers = [(f"U{index}", int(random.integers(1, 9)), int(random.integers(0, 60))) for index in range(6)]
    agents = {name: f"G{random.integers(3)}" for name, _, _ in offers}
    required = int(random.integers(60, 200))
    mitigated, log = mitigate(market(offers, required, agents))
    for name, price, mw in offers:
        parts = [step for step in steps(mitigated) if step[0] == name]
        assert sum(step[2] for step in parts) == mw
        assert all(step[1] <= price for step in parts)
    for agent in set(agents.values()):
        own = sum(mw for name, _, mw in offers if agents[name] == agent)
        uncovered = required - (sum(mw for _, _, mw in offers) - own)
        assert sum(record.mw for record in log if record.agent == agent) == min(own, max(uncovered, 0))
    saved = sum(price * mw for _, price, mw in offers) - sum(price * mw for _, price, mw in steps(mitigated))
    assert saved == sum(record.mw * (record.offered_price - record.price) for record in log)
