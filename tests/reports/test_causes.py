"""The restriction cost by cause, on days small enough to work by hand."""

from dataclasses import replace
from decimal import Decimal

import numpy as np
import pytest

from despacho.domain import Interface, Line
from despacho.reports import write_reports
from despacho.reports.explain import explain_price, explain_shortfalls, explain_unit
from despacho.reports.explain.restrictions import restriction_costs
from tests.builders import series, unit
from tests.reports.days import cleared, triangle

PAIR = [unit("cheap", 300, bus="N"), unit("dear", 300, bus="S")]
OFFERS = {"cheap": 10, "dear": 50}
AREAS = {"N": "north", "M": "north", "S": "south"}


def by_cause(run):
    return {" ".join(filter(None, cost.cause)): cost.amount for cost in restriction_costs(run)}


def test_a_line():
    # 100 MW on NS let 150 through; the other 50 cost 40 more each.
    assert by_cause(cleared(PAIR, OFFERS, {"S": [200]}, lines=triangle(100), security="none")) == {"line NS": 2000}


def test_twin_circuits_under_n_1_are_the_cause_between_them():
    lines = [Line(name, "N", "S", 1, 120, 120) for name in "ab"]
    found = by_cause(cleared(PAIR, OFFERS, {"S": [200]}, lines=lines))
    assert set(found) <= {"n-1 a b", "n-1 b a"}
    assert sum(found.values()) == 80 * 40


def test_an_interface():
    limit = [Interface("north", "south", series(170, 1))]
    run = cleared(PAIR, OFFERS, {"S": [200]}, lines=triangle(np.inf), buses=AREAS, interfaces=limit)
    assert by_cause(run) == {"interface north > south": 30 * 40}


def test_an_area_minimum_that_starts_a_unit_is_its_cause_though_it_does_not_bind():
    units = [PAIR[0], replace(PAIR[1], min_mw=60)]
    run = cleared(units, OFFERS, {"S": [200]}, lines=triangle(np.inf), buses=AREAS, area_minimums={"south": 20})
    assert run.stages[0].limits == ()
    assert by_cause(run) == {"area_minimum south": 60 * 40}


def test_a_limit_that_is_eased_only_in_passing_takes_nothing():
    # The ideal dispatch would break NS, but the area's 80 MW leave it at 80 of its 100.
    run = cleared(
        PAIR, OFFERS, {"S": [200]}, lines=triangle(100), buses=AREAS, area_minimums={"south": 80}, security="none"
    )
    assert by_cause(run) == {"area_minimum south": 80 * 40}


def test_two_limits_in_series_share_by_their_shadow_prices():
    # N -100- M -150- S. Mid gives 50 at 20 above the MPO; dear gives 50 at 40, of which 20 are each line's.
    units, lines = [*PAIR, unit("mid", 300, bus="M")], [Line("NM", "N", "M", 1, 100), Line("MS", "M", "S", 1, 150)]
    run = cleared(units, OFFERS | {"mid": 30}, {"S": [200]}, lines=lines)
    assert by_cause(run) == {"line NM": 50 * 20 + 50 * 20, "line MS": 50 * 20}


def test_an_outage_that_splits_the_network():
    run = cleared(PAIR, OFFERS, {"S": [70, 70]}, lines=[Line("NS", "N", "S", 1, out_periods=frozenset({2}))])
    assert by_cause(run) == {"island": 70 * 40}
    assert "Lines out of service in this period: NS." in explain_unit(run, "dear", 2).lines


def test_reserve_held_by_a_cheap_unit():
    reserve = {"reserve_offers": [("cheap", "secondary_up", 1, 50)], "requirements": {"secondary_up": 30}}
    run = cleared([unit("cheap", 100), unit("dear", 100)], OFFERS, [90], **reserve)
    assert by_cause(run) == {"reserve": 20 * 40}
    assert "It gives no more: it holds 30 of its 100 MW as upward reserve." in explain_unit(run, "cheap", 1).lines


def test_a_minimum_up_time_carries_a_start_into_a_period_that_does_not_need_it():
    units = [PAIR[0], replace(PAIR[1], min_mw=20, min_up_h=2)]
    run = cleared(units, OFFERS, {"S": [200, 100]}, lines=triangle(100), security="none")
    assert by_cause(run) == {"line NS": 50 * 40, "over_time": 20 * 40}
    text = str(explain_unit(run, "dear", 2))
    assert "its minimum up time is 2 h" in text
    assert "period 1: Limit of line NS" in text


def random_day(seed):
    rng = np.random.default_rng(seed)
    units = [
        unit(
            f"u{n}",
            int(rng.integers(60, 150)),
            bus=rng.choice(list("NMS")).item(),
            min_mw=int(rng.choice([0, 25])),
            ramp_up_mw_per_h=rng.choice([30, np.inf]),
            ramp_down_mw_per_h=rng.choice([30, np.inf]),
            min_up_h=int(rng.integers(3)),
            energy_limit_mwh=rng.choice([120, np.inf, np.inf]),
        )
        for n in range(5)
    ]
    return cleared(
        units,
        {u.name: ((price := float(rng.integers(1000, 9000)) / 100, 40), (price + 7, np.inf)) for u in units},
        {bus: rng.integers(0, 110, 3).tolist() for bus in "NMS"},
        lines=triangle(40, emergency_mw=55, out_periods=frozenset({3} if seed % 2 else ())),
        buses=AREAS,
        area_minimums={"south": int(rng.integers(60))},
        reserve_offers=[(u.name, product, 3, 20) for u in units[:3] for product in ("secondary_up", "secondary_down")],
        requirements={"secondary_up": int(rng.integers(70)), "secondary_down": 15},
        pricing=("energy_only", "fixed_reserves", "co_optimized")[seed % 3],
        period_minutes=(60, 20)[seed % 4 == 0],
    )


@pytest.mark.parametrize("seed", range(12))
def test_random_days_are_explained_in_full(seed, tmp_path):
    run = random_day(seed)
    stage, costs = run.stages[0], restriction_costs(run)
    positive = [p for p in run.settlement.postings if p.concept == "reconciliation_positive"]
    assert sum(cost.mwh for cost in costs) == pytest.approx(float(sum(p.mwh for p in positive)))
    assert sum(cost.amount for cost in costs) == run.settlement.restriction_cost
    assert all(cost.amount == cost.amount.quantize(Decimal("0.01")) for cost in costs)
    texts = [str(explain_price(run, period, lang="es")) for period in (1, 2, 3)]
    texts += [str(explain_unit(run, u.name, period, lang="es")) for u in stage.scenario.units for period in (1, 2, 3)]
    assert not [text for text in texts if ": ." in text or (":\n" in text and "  - " not in text)], (
        "a reason is missing"
    )
    assert str(explain_shortfalls(run)).count("Day-ahead, period") == len(stage.binding.shortfalls)
    if seed < 2:
        assert all(path.stat().st_size for path in write_reports(run, tmp_path, findings=()))
