"""The MPO, reserve prices and nodal prices, worked by hand."""

import numpy as np
import pytest

from despacho.domain import Exchange, Line
from tests.builders import scenario, unit
from tests.operator.clearing import clear, mw


def test_a_unit_ramping_up_to_the_next_period_is_inflexible():
    units = [unit("A", 100), unit("B", 100, ramp_up_mw_per_h=20, initial_mw=20)]
    stage = clear(scenario(units, {"A": 10, "B": 30}, [100, 150]))
    assert mw(stage, "B", "ideal") == [30, 50]
    assert (stage.prices.mpo.tolist(), stage.prices.marginal_unit) == ([10, 30], ("A", "B"))


def test_with_no_flexible_unit_the_lowest_offer_is_taken_and_flagged():
    units = [unit("A", 50, min_mw=50), unit("B", 50, min_mw=50), unit("C", 10, min_mw=10, start_cost=1e6)]
    stage = clear(scenario(units, {"A": 20, "B": 30, "C": 5}, [100, 0]))
    assert stage.prices.mpo.tolist() == [20, 5]
    assert stage.prices.basis == ("no_flexible_unit", "no_unit_running")
    assert len(stage.warnings) == 2


@pytest.mark.parametrize(("required", "price"), [(0, 0), (5, 2), (10, 2), (11, 7), (20, 7), (21, 5000)])
def test_the_reserve_price_is_the_cost_of_the_last_mw(required, price):
    offers = [("A", "tertiary", 2, 10), ("B", "tertiary", 7, 10)]
    units = [unit("A", 100), unit("B", 100)]
    stage = clear(scenario(units, {"A": 10, "B": 30}, [50], reserve_offers=offers, requirements={"tertiary": required}))
    assert stage.prices.reserve["tertiary"].tolist() == [price]


def test_downward_reserve_pays_for_the_energy_that_it_forces():
    units = [unit("A", 100), unit("B", 100)]
    offers, required = [("B", "secondary_down", 1, 50)], {"secondary_down": 10}
    stage = clear(
        scenario(units, {"A": 10, "B": 30}, [50], reserve_offers=offers, requirements=required, period_minutes=15)
    )
    assert stage.prices.reserve["secondary_down"].tolist() == [1 + 30 - 10]


def test_nodal_prices_and_the_shadow_price_of_a_line():
    lines = [Line("12", "1", "2", 0.1), Line("23", "2", "3", 0.1), Line("13", "1", "3", 0.1, 80)]
    units = [unit("G1", 200, bus="1"), unit("G2", 200, bus="2")]
    stage = clear(scenario(units, {"G1": 10, "G2": 30}, {"3": [150]}, lines=lines, security="none"))
    # One more MW at bus 3 takes 2 from G2 and -1 from G1; one more MW on the line moves 3 from G2 to G1.
    assert stage.prices.nodal[:, 0].tolist() == [10, 30, 50]
    assert [(x.kind, x.name, x.mw, x.shadow_price) for x in stage.limits] == [("line", "13", 80, 60)]


def test_islands_balance_and_are_priced_apart():
    lines = [Line("NS", "N", "S", 0.1, 100, 100, out_periods=frozenset({2}))]
    units = [unit("H", 200, bus="N"), unit("T", 30, bus="S")]
    stage = clear(scenario(units, {"H": 10, "T": 50}, {"N": [10, 10], "S": [40, 40]}, lines=lines))
    assert (mw(stage, "T"), stage.prices.nodal.tolist()) == ([0, 30], [[10, 10], [10, 10_000]])
    [short] = stage.binding.shortfalls
    assert (short.kind, short.where, short.period, short.mw) == ("rationing", "S", 2, 10)
    assert "island" in short.cause
    assert [(x.line, x.period) for x in stage.splitting_outages] == [("NS", 1)]


def test_priced_exchanges_clear_in_the_binding_dispatch_and_set_no_price():
    links = [
        Exchange("in", "system", np.full(2, 30.0), np.full(2, 20.0)),
        Exchange("out", "system", np.full(2, -40.0), np.full(2, 15.0)),
    ]
    stage = clear(scenario([unit("A", 100), unit("B", 100)], {"A": 10, "B": 50}, [70, 120], exchanges=links))
    assert stage.binding.exchange_mw.tolist() == stage.ideal.exchange_mw.tolist() == [[0, 20], [-30, 0]]
    assert stage.prices.mpo.tolist() == [10, 10]
    assert stage.binding.summary.cost == 2000 - 30 * 15 + 20 * 20
