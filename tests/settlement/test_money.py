import decimal
import random
from decimal import Decimal as D
from fractions import Fraction

import pytest

from despacho.domain import Actuals, Adjustment, ObligationBalance
from despacho.settlement import day as settlement_day
from despacho.settlement.adjustments import adjustments
from despacho.settlement.arithmetic import arithmetic
from despacho.settlement.money import allocate
from tests.builders import scenario, unit
from tests.settlement.stages import amounts, select, settle, stage


@pytest.mark.parametrize(
    ("pool", "weights", "parts"),
    [
        ("64", {"a": 134, "b": 67}, {"a": "42.67", "b": "21.33"}),
        ("-64", {"a": 134, "b": 67}, {"a": "-42.67", "b": "-21.33"}),
        ("1", {"c": 1, "b": 1, "a": 1}, {"a": "0.34", "b": "0.33", "c": "0.33"}),
        ("-0.01", {"a": 0, "b": 1, "c": 2}, {"a": "0.00", "b": "0.00", "c": "-0.01"}),
    ],
)
def test_cents_go_to_the_largest_remainder_then_by_name(pool, weights, parts):
    found = allocate(D(pool), {name: D(weight) for name, weight in weights.items()})
    assert {name: str(part) for name, part in found.items()} == parts


def test_parts_sum_exactly_and_each_is_within_a_cent():
    draw = random.Random(1)
    for _ in range(300):
        pool = D(draw.randint(-(10**16), 10**16)) / 100
        weights = {str(k): D(draw.randint(1, 10**12)) / 10**6 for k in range(draw.randint(1, 9))}
        parts = allocate(pool, weights)
        assert sum(parts.values()) == pool
        for name, part in parts.items():
            fair = Fraction(pool) * Fraction(weights[name]) / Fraction(sum(weights.values()))
            assert abs(Fraction(part) - fair) < Fraction(1, 100)


@pytest.mark.parametrize("weights", [{}, {"a": D(0)}, {"a": D(2), "b": D(-1)}])
def test_weights_that_cannot_share_are_refused(weights):
    with pytest.raises(ValueError, match="weights"):
        allocate(D(1), weights)


@pytest.mark.parametrize(("price", "paid"), [(1.005, "1.01"), (-1.005, "-1.01"), (2.675, "2.68"), (-0.004, "0.00")])
def test_half_a_cent_goes_away_from_zero_on_the_number_as_written(price, paid):
    day = scenario([unit("A", 5)], {"A": price}, [1])
    assert str(select(settle(stage(day, {"A": 1}, price)), unit="A")[0].amount) == paid


def awkward_day():
    units = [unit("A", 100), unit("B", 100, start_cost=1234.56)]
    demand = {("system", "R1"): [100 / 3], ("system", "R2"): [200 / 3]}
    day = scenario(units, {"A": 123456.789, "B": 234567.891}, demand, period_minutes=20)
    return [stage(day, {"A": 66.666667, "B": 33.333333}, 123456.789, ideal={"A": 100})]


def test_the_callers_decimal_context_changes_no_digit():
    def everything():
        first = settlement_day.settle(awkward_day(), Actuals())
        second = settlement_day.settle(awkward_day(), Actuals(demand_mwh={"R1": [17.5], "R2": [15.25]}))
        return repr((first, second, adjustments(first, second, 2), list(map(arithmetic, first.postings))))

    expected = everything()
    with decimal.localcontext(prec=3, rounding=decimal.ROUND_FLOOR, traps=[decimal.Inexact, decimal.FloatOperation]):
        assert everything() == expected
        assert decimal.getcontext().prec == 3


def test_arithmetic_spells_out_each_kind_of_rule():
    units = [unit("A", 100), unit("P", 100, start_cost=1000)]
    day = scenario(units, {"A": 10, "P": 40}, {("system", name): [10] for name in "XYZ"})
    settlement = settle(stage(day, {"A": 20, "P": 10}, 10, ideal={"A": 31}))

    def spelt(**where):
        return arithmetic(select(settlement, **where)[0])

    assert spelt(concept="reconciliation_negative") == "−11 × 10 = -110.00"
    assert spelt(concept="energy", account="X") == "−310 × 10 / 30 − 0.01 = -103.34"
    assert spelt(concept="energy", account="Y") == "−310 × 10 / 30 = -103.33"
    assert spelt(concept="uplift") == "1000 + 0 + 0 + 0 + 400 − 400 − 0 = 1000.00"


def test_adjustments_list_only_what_a_new_meter_changed():
    day = scenario([unit("A", 100)], {"A": 10}, {("system", "R1"): [50], ("system", "R2"): [50]})
    cleared = stage(day, {"A": 100}, 10)
    first = settle(cleared, generation={"A": 100})
    second = settle(cleared, generation={"A": 90}, demand={"R1": 54, "R2": 36})
    assert amounts(second, "energy") == {"A": 1000, "R1": -600, "R2": -400}
    assert [(a.version, a.account, a.concept, a.before, a.after) for a in adjustments(first, second, 2)] == [
        (2, "A", "voluntary_down", 0, -100),
        (2, "R1", "balancing_net", 0, 60),
        (2, "R1", "energy", -500, -600),
        (2, "R2", "balancing_net", 0, 40),
        (2, "R2", "energy", -500, -400),
    ]
    assert adjustments(second, second, 3) == ()


def test_differences_keep_every_digit_in_any_callers_context():
    with decimal.localcontext(prec=2):
        assert Adjustment(2, "A", "energy", D("0.01"), D("1234567.89")).amount == D("1234567.88")
        assert ObligationBalance("A", D("1000.5"), D(250), D(900)).deviation_mwh == D("-750.5")
