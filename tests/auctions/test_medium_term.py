from collections import Counter
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog

from despacho.auctions.medium_term.market import Order, Zone, surplus
from despacho.auctions.medium_term.matching import match
from despacho.auctions.medium_term.pricing import contracts, price_setters
from despacho.auctions.medium_term.whole import choose
from despacho.domain import InputError
from despacho.studies import auction
from tests.auctions.folders import column, folder

NESTED = "zone,parent\nOut,\nIn,Out\n"


def clear(tmp_path, orders, settings="", what="capacity", **tables):
    """Each order is "name quantity price [zone]"; the names of sellers start with S."""
    lines = ["offer,side,product,year,quantity,price,zone"]
    for name, quantity, price, *zone in map(str.split, orders.split(",")):
        side = "sell" if name.startswith("S") else "buy"
        lines.append(f"{name},{side},{what},2030,{quantity},{price},{zone[0] if zone else 'Out'}")
    return auction(folder(tmp_path, auction=f'kind = "medium_term"\n{settings}', offers="\n".join(lines), **tables))


@pytest.mark.parametrize(
    ("orders", "price", "traded"),
    [
        pytest.param("S3 50 400, B1 70 300, B2 30 200", 150, 100, id="a-i: more supply, both sides end whole"),
        pytest.param("B1 70 300, B2 30 150", 150, 100, id="b-i: equal quantities and last prices"),
        pytest.param("B1 70 300, B2 30 200", 150, 100, id="b-ii: equal quantities, different prices"),
        pytest.param("B1 80 300, B2 50 120", 150, 80, id="c-i: the last offer is taken in part"),
        pytest.param("B1 70 300, B2 30.5 200", 150, 100, id="c-ii: less than a unit unfilled"),
        pytest.param("B1 70 300, B2 31 200", 200, 100, id="c-iii: a whole unit unfilled"),
        pytest.param("B1 70 300, B2 30 200, B3 20 170", 170, 100, id="c-iv: a higher bid gets nothing"),
        pytest.param("B1 70 300, B2 30.5 200, B3 20 170", 170, 100, id="c-v: a fraction, then a whole bid"),
        pytest.param("B1 70 300, B2 40 200, B3 20 170", 200, 100, id="c-vi: units, then a whole bid"),
        pytest.param("B1 70 300, B2 30 200, B3 20 120", 150, 100, id="c-vii: only a lower bid is left"),
    ],
)
def test_the_sources_ten_price_cases(tmp_path, orders, price, traded):
    result = clear(tmp_path, f"S1 60 100, S2 40 150, {orders}")
    assert result.tables["prices"][["price", "sold", "bought"]].to_numpy().tolist() == [[price, traded, traded]]


def test_a_whole_unit_is_counted_exactly_and_across_equal_bids(tmp_path):
    assert clear(tmp_path, "S1 0.4 1, B1 1.4 9").summary["payment"] == pytest.approx(0.4 * 9)  # 1.4 − 0.4 < 1 in floats
    assert clear(tmp_path, "S1 10 1, B1 5.6 9, B2 5.6 9").summary["payment"] == 90
    assert clear(tmp_path, "S1 10 1, B1 14 9", "unit = 5").summary["payment"] == 10


def test_equal_offers_share_and_contracts_pair_everyone(tmp_path):
    result = clear(tmp_path, "S1 30 5, S2 90 5, B1 20 9, B2 60 8")
    pairs = {(row.seller, row.buyer): row.quantity for row in result.tables["contracts"].itertuples()}
    assert pairs == {("S1", "B1"): 5, ("S1", "B2"): 15, ("S2", "B1"): 15, ("S2", "B2"): 45}


@pytest.mark.parametrize(
    ("orders", "prices", "won"),
    [
        pytest.param("S1 50 10 In, S2 50 20, B1 20 90 In, B2 50 80", (20, 20), [20, 50, 50, 20], id="spare goes out"),
        pytest.param("S1 10 30 In, S2 99 20, B1 20 90 In, B2 50 80", (90, 20), [10, 50, 10, 50], id="none comes in"),
        pytest.param("S1 20 10 In, B1 20 50 In, B2 15 80", (50, 50), [5, 15, 20], id="an outer buyer outbids"),
        pytest.param("S1 20 10 In, S2 20 40, B1 20 50 In, B2 20 80", (40, 40), [20] * 4, id="inner is never cheaper"),
    ],
)
def test_nested_zones(tmp_path, orders, prices, won):
    result = clear(tmp_path, orders, zones=NESTED)
    assert tuple(result.tables["prices"]["price"]) == prices
    assert [quantity for _, quantity in sorted(column(result, "awards", "offer", "quantity").items())] == won


def test_energy_does_not_leave_its_zone(tmp_path):
    result = clear(tmp_path, "S1 10 1 In, B1 10 9", what="energy", zones=NESTED)
    assert result.summary["quantity"] == 0
    assert "Only buyers or only sellers" in result.warnings[0]


def test_the_mechanisms_side_by_side(tmp_path):
    result = clear(tmp_path, "S1 60 100, S2 50 150, S3 30 160, B1 100 300", "compare = true")
    payments = {(row.offers, row.pricing): row.payment for row in result.tables["mechanisms"].itertuples()}
    assert payments == {
        ("divisible", "uniform"): 100 * 150,
        ("divisible", "highest_sell"): 100 * 150,
        ("divisible", "pay_as_bid"): 60 * 100 + 40 * 150,
        ("whole", "uniform"): 90 * 300,
        ("whole", "highest_sell"): 90 * 160,
        ("whole", "pay_as_bid"): 60 * 100 + 30 * 160,
    }


def test_whole_offers_trade_at_no_surplus_go_by_name_and_warn_of_a_buyer_paying_more(tmp_path):
    result = clear(tmp_path, "S2 10 5, S1 10 5, B1 15 5", 'offers = "whole"')
    assert column(result, "awards", "offer", "quantity") == {"S1": 10, "S2": 0, "B1": 10}
    assert clear(tmp_path, "S1 10 100, B1 9 200, B2 1 50", 'offers = "whole"').warnings[0].endswith(": B2.")


SERVES = {"top": {"top"}, "left": {"left", "top"}, "deep": {"deep", "left", "top"}, "right": {"right", "top"}}


def random_market(seed, sellers):
    rng = np.random.default_rng(seed)

    def orders(side, count):
        terms = zip(rng.choice(list(SERVES), count), *rng.integers(1, 7, (2, count)).tolist(), strict=True)
        return [Order(f"{side}{i}", "A", str(zone), Fraction(q), Fraction(p)) for i, (zone, q, p) in enumerate(terms)]

    sells, bids = orders("S", sellers), orders("B", 5)

    def zone(name, *inner):
        return Zone(name, tuple(o for o in sells if o.zone == name), tuple(o for o in bids if o.zone == name), inner)

    return zone("top", zone("left", zone("deep")), zone("right")), sells, bids


def best_surplus(sells, bids, whole=False):
    """As a transport problem from each offer to each bid that it may serve. With `whole`, every offer must sell."""
    pairs = list(product(sells, bids))
    rows = np.array([[order in pair for pair in pairs] for order in (*sells, *bids)], dtype=float)
    most = np.array([float(order.quantity) for order in (*sells, *bids)])
    found = linprog(
        [float(sell.price - bid.price) for sell, bid in pairs],
        rows,
        most,
        *((rows[: len(sells)], most[: len(sells)]) if whole else ()),
        bounds=[(0, None if bid.zone in SERVES[sell.zone] else 0) for sell, bid in pairs],
    )
    return -found.fun if found.success else 0


def test_random_nested_markets_reach_the_best_surplus_at_prices_that_all_accept():
    for seed in range(100):
        market, sells, bids = random_market(seed, 6)
        awards = match(market)
        assert float(surplus(market, awards)) == pytest.approx(best_surplus(sells, bids))
        signed = Counter()
        for contract in contracts(market, awards, price_setters(market, awards, Fraction(1))):
            assert contract.bid.zone in SERVES[contract.sell.zone]
            assert contract.sell.price <= contract.price <= contract.bid.price
            signed.update({contract.sell: contract.quantity, contract.bid: contract.quantity})
        assert all(0 <= signed[order] == awards[order] <= order.quantity for order in awards)


def test_whole_offers_agree_with_trying_every_set():
    for seed in range(12):
        market, sells, bids = random_market(seed, 4)
        sets = ([o for o, on in zip(sells, chosen, strict=True) if on] for chosen in product((0, 1), repeat=4))
        best = max(0, *(best_surplus(chosen, bids, whole=True) for chosen in sets if chosen))
        awards = match(market, choose(market, 0, 60)[0])
        assert float(surplus(market, awards)) == pytest.approx(best)
        assert all(awards[order] in (0, order.quantity) for order in sells)


@pytest.mark.parametrize(
    ("orders", "tables", "message"),
    [
        ("S1 0 1, B1 1 2", {}, "The quantity of 'S1' is '0'"),
        ("S1 1 -1, B1 1 2", {}, "The price of 'S1' is negative"),
        ("S1 1 1 OUT, B1 1 2", {}, "'S1' has the zone 'OUT', elsewhere written 'Out'"),
        ("S1 1 1 Inn, B1 1 2", {"zones": NESTED}, "Did you mean 'In'"),
        ("S1 1 1, B1 1 2", {"zones": "zone,parent\nOut,In\nIn,Out\n"}, "form a circle"),
    ],
)
def test_bad_input_is_refused(tmp_path, orders, tables, message):
    with pytest.raises(InputError, match=message):
        clear(tmp_path, orders, **tables)
