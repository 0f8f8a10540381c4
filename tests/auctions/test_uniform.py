import numpy as np
import pytest

from despacho.auctions.lots import draw_lots
from despacho.auctions.uniform.clock import hold
from despacho.domain import InputError
from despacho.strategy.clock import Clock, DemandCurve, Offer, draw_to_fill
from despacho.studies import auction
from tests.auctions.folders import LADDER, SIX_PLANTS, column, folder
from tests.strategy import plain


def clock(tmp_path, settings, offers=SIX_PLANTS, **tables):
    return auction(folder(tmp_path, auction=f'kind = "clock"\n{LADDER}{settings}', offers=offers, **tables))


def sealed(tmp_path, settings, offers=SIX_PLANTS, **tables):
    return auction(folder(tmp_path, auction=f'kind = "sealed_bid"\n{settings}', offers=offers, **tables))


def winners(result):
    return {offer for offer, won in column(result, "awards", "offer", "quantity").items() if won}


def test_the_sources_first_example_closes_at_118():
    offers = [Offer("1", "1", 15, 100), Offer("2", "2", 20, 120)]
    closed = hold(offers, Clock((140, 130, 122, 118, 110), DemandCurve.fixed(25)), {"1": 1, "2": 2})
    assert (closed.price, closed.stayed) == (118, (offers[0],))


def test_the_log_shows_each_round_up_to_the_close(tmp_path):
    result = clock(tmp_path, "demand = 25")
    assert (result.summary["price"], result.summary["unmet"], winners(result)) == (98, 5, {"A1", "A2"})
    assert result.tables["rounds"]["supply"].tolist() == [60, 60, 60, 50, 40, 40, 30, 20]
    assert result.tables["rounds"]["left"].tolist() == ["", "", "", "C2", "C1", "", "B2", "B1"]


def test_fill_pays_the_round_before_even_with_no_deficit(tmp_path):
    short, exact = (clock(tmp_path, f'demand = {demand}\nclosing = "fill"') for demand in (25, 20))
    assert (short.summary["price"], winners(short)) == (104, {"A1", "A2", "B1"})
    assert (exact.summary["price"], winners(exact)) == (104, {"A1", "A2"})


def test_fill_draws_among_the_fewest_by_the_recorded_lot_whatever_the_order_of_rows(tmp_path):
    lines, seen = ["Small,3,135", "Big,10,135", "Large,9,135", "Stays,5,1"], set()
    for seed in range(8):
        one, other = (
            clock(
                tmp_path, f'demand = 13\nclosing = "fill"\nseed = {seed}', "\n".join(["offer,quantity,price", *order])
            )
            for order in (lines, lines[::-1])
        )
        drawn = min(("Big", "Large"), key=column(one, "awards", "offer", "lot").get)
        assert (one.summary["price"], winners(one), winners(other)) == (140, {"Stays", drawn}, {"Stays", drawn})
        seen.add(drawn)
    assert seen == {"Big", "Large"}


def test_the_fill_draw_agrees_with_trying_every_set():
    rng = np.random.default_rng(0)
    left, quantity = rng.random((7, 300)) < 0.7, rng.integers(1, 9, (7, 300)) / 10
    lot, deficit = rng.random((7, 300)), rng.integers(0, 30, 300) / 10
    drawn = draw_to_fill(left, quantity, lot, deficit)
    for case in range(300):
        expected = plain.fill(list(np.flatnonzero(left[:, case])), quantity[:, case], lot[:, case], deficit[case])
        assert set(np.flatnonzero(drawn[:, case])) == set(expected)


def test_a_plant_stays_at_its_own_price_and_decimals_add_up():
    offers = [Offer("A", "A", 0.1, 10), Offer("B", "B", 0.2, 10), Offer("C", "C", 1, 11)]
    closed = hold(offers, Clock((12, 10, 9), DemandCurve.fixed(0.3)), draw_lots("ABC", 1))
    assert (closed.price, len(closed.stayed)) == (10, 2)


def test_an_auction_that_never_closes_or_that_a_plant_cannot_enter_says_so(tmp_path):
    result = clock(tmp_path, 'demand = 5\nclosing = "fill"', "offer,quantity,price\nLow,10,1\nHigh,10,150\n")
    assert (result.summary["price"], result.summary["closed"], winners(result)) == (80, False, {"Low"})
    assert "do not enter: High" in result.warnings[0]
    assert "still above demand" in result.warnings[1]


def test_a_demand_curve_is_straight_between_its_points_and_nothing_above_them(tmp_path):
    curve = DemandCurve(((100, 50), (120, 30)))
    assert [curve.at(price) for price in (90, 100, 115, 120, 121)] == [50, 50, 35, 30, 0]
    result = clock(tmp_path, "", demand="price,quantity\n120,30\n100,50\n")
    assert (result.summary["price"], result.summary["quantity"]) == (110, 40)


@pytest.mark.parametrize(
    ("settings", "price", "won"),
    [
        ("demand = 25", 103, {"A1", "A2", "B1"}),
        ('demand = 25\nmarginal_plant = "reject"', 97, {"A1", "A2"}),
        ("demand = 20", 97, {"A1", "A2"}),
        ('demand = 5\nmarginal_plant = "reject"', None, set()),
        ("demand = 99", 125, {"A1", "A2", "B1", "B2", "C1", "C2"}),
    ],
)
def test_the_marginal_plant_of_a_sealed_bid(tmp_path, settings, price, won):
    result = sealed(tmp_path, settings)
    assert (result.summary["price"], winners(result)) == (price, won)


def test_a_clocks_folder_can_be_tried_as_a_sealed_bid(tmp_path):
    result = sealed(tmp_path, f"{LADDER}demand = 30")
    assert result.summary["price"] == 103
    assert result.warnings == (
        "A sealed bid has no rounds, so these settings are not used: opening_price, round_prices.",
    )


def test_a_sealed_bid_measures_demand_at_each_offers_price(tmp_path):
    result = sealed(tmp_path, "", demand="price,quantity\n100,37\n110,27\n")  # 34 at 103, but only 29 at 108
    assert (result.summary["price"], result.summary["quantity"]) == (103, 30)


def test_obligations_join_a_units_awards_in_the_days_units(tmp_path):
    terms = 'demand = 30\n[obligations]\nquantity_unit = "MW"\nexchange_rate = 4000\nscarcity_price = 9'
    result = sealed(tmp_path, terms, "offer,unit,quantity,price\nA,U,10,5\nB,U,20,6\nC,V,20,7\n")
    assert result.tables["obligations"].to_numpy().tolist() == [["U", 720, 24_000, 9]]


@pytest.mark.parametrize(
    ("run", "settings", "tables", "message"),
    [
        (sealed, "demand = 5\nprice_cap = 122", {}, "'C2' offers 125, above the price cap"),
        (clock, "demand = 5", {"offers": "offer,quantity,price\nZ,-1,5\n"}, "The quantity of 'Z' is '-1'"),
        (clock, "", {}, "There is no demand"),
        (clock, "demand = 5", {"offers": f"{SIX_PLANTS}TOTAL,,60,643\n"}, "'TOTAL' looks like the sum"),
        (clock, "demand = [[1, 2]]", {}, "Give a curve as demand.csv"),
        (clock, "demand = 5", {"demand": "price,quantity\n1,2\n"}, "also given in demand.csv"),
        (clock, "", {"demand": "price,quantity\n1,2\n3,4\n"}, "must not rise with the price"),
    ],
)
def test_bad_input_is_refused(tmp_path, run, settings, tables, message):
    with pytest.raises(InputError, match=message):
        run(tmp_path, settings, **tables)
