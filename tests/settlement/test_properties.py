"""What must hold on any day. Each random day goes through the real clearing and the audit."""

import math
from itertools import groupby, pairwise

import pytest

from despacho.audit import audit_run
from despacho.domain import Actuals, Line, Run
from despacho.operator.clearing import clear_day_ahead, clear_session
from despacho.settlement.day import settle
from tests import builders
from tests.settlement.random_days import cleared_day, random_meters
from tests.settlement.stages import amount, check_ledger

SEEDS = range(6)
SLACK = 0.002


def audited(stages, actuals=None):
    actuals = actuals or Actuals()
    settlement = settle(stages, actuals)
    findings = audit_run(Run(stages, settlement, actuals))
    assert not findings, findings
    check_ledger(settlement)
    return settlement


@pytest.mark.parametrize("seed", SEEDS)
def test_every_stage_sums_to_zero_at_every_moment_of_the_day(seed):
    stages = cleared_day(seed, news=True, outages=True)
    for count in range(1, len(stages) + 1):
        for actuals in (Actuals(), random_meters(seed, stages[count - 1])):
            settlement = audited(stages[:count], actuals)
            names = {posting.stage for posting in settlement.postings}
            assert {amount(settlement, stage=name) for name in names} == {0}


@pytest.mark.parametrize("seed", SEEDS)
def test_a_session_with_no_news_moves_no_money_even_at_a_loose_gap(seed):
    stages = cleared_day(100 + seed, news=False, gap=0.3)

    def postings(stages):  # an exchange takes the last MPO, whatever moved it
        return [posting for posting in audited(stages).postings if posting.concept != "exchange"]

    assert postings(stages) == postings(stages[:1])


@pytest.mark.parametrize("seed", SEEDS)
def test_the_chained_schedule_breaks_no_unit_limit(seed):
    stages = cleared_day(200 + seed, news=True, outages=True, gap=0.05)
    audited(stages)
    day, hours = stages[-1].scenario, stages[-1].scenario.settings.period_hours
    for earlier, later in pairwise(stages):
        past = slice(later.first_period - 1)
        assert (later.binding.mw[:, past] == earlier.binding.mw[:, past]).all()
    for unit, on, mw, available in zip(
        day.units, stages[-1].binding.on, stages[-1].binding.mw, day.availability_mw, strict=True
    ):
        assert (mw <= on * available + SLACK).all()
        assert (mw >= on * unit.min_mw - SLACK).all()
        assert mw.sum() * hours <= unit.energy_limit_mwh + SLACK
        check_ramps(unit, hours, [unit.initial_mw > 0, *on], [unit.initial_mw, *mw], [unit.max_mw, *available])
        check_times(unit, hours, on, [mw > 0 and mw >= unit.min_mw for mw in available])


def check_ramps(unit, hours, on, mw, available):
    ramp = unit.ramp_up_mw_per_h * hours  # the same both ways on these days
    for t in range(1, len(on)):
        if on[t - 1] and on[t]:
            assert -max(ramp, available[t - 1] - available[t]) - SLACK <= mw[t] - mw[t - 1] <= ramp + SLACK
        elif available[t] >= max(unit.min_mw, SLACK):
            assert max(mw[t], mw[t - 1]) <= max(unit.min_mw, ramp) + SLACK


def check_times(unit, hours, on, can_run):
    history = [unit.initial_mw > 0] * round(abs(unit.initial_h or 0) / hours)
    spells = [(state, len(list(periods))) for state, periods in groupby([*history, *on])]
    end = -len(history)
    for state, length in spells[:-1]:
        end += length
        if not state or can_run[end]:
            assert length * hours >= (unit.min_up_h if state else unit.min_down_h) - 1e-9


@pytest.mark.parametrize("seed", SEEDS)
def test_with_no_outage_or_deviation_uplift_leaves_no_cost_uncovered(seed):
    stages = cleared_day(300 + seed, news=True)
    settlement, last = audited(stages), stages[-1]
    for row, unit in enumerate(last.scenario.units):
        if last.binding.mw[row].any():
            concepts = ("energy", "reconciliation_positive", "reconciliation_negative", "session_energy")
            revenue = float(sum(amount(settlement, unit=unit.name, concept=concept) for concept in concepts))
            uplift = float(amount(settlement, unit=unit.name, concept="uplift"))
            assert revenue + uplift == pytest.approx(max(cost_of(last, row), revenue), abs=0.1)


def cost_of(last, row):
    """A unit's recognised cost, worked out afresh in floats."""
    unit, hours = last.scenario.units[row], last.scenario.settings.period_hours
    cost, was_on, off_h = 0.0, unit.initial_mw > 0, max(-(unit.initial_h or 0), 0)
    for t, (on, mw) in enumerate(zip(last.binding.on[row], last.binding.mw[row], strict=True)):
        if on and not was_on:
            cost += unit.cold_start_cost if off_h + 1e-9 >= (unit.cold_after_h or math.inf) else unit.start_cost
        cost += unit.stop_cost * (was_on and not on) + unit.no_load_cost_per_h * hours * on
        was_on, off_h = on, 0 if on else off_h + hours

        low, high = last.scenario.offers[row][t][0], last.scenario.offers[row][t][-1]
        within, offer = min(mw, last.ideal.mw[row, t]), high.price if mw > low.up_to_mw + 0.001 else low.price
        pr = {None: offer, "mpo": last.prices.mpo[t], 35.5: min(offer, 35.5)}[unit.reconciliation_price]
        cost += hours * (within * low.price + max(within - low.up_to_mw, 0) * (high.price - low.price))
        cost += hours * (mw - within) * pr
    return cost


def test_a_session_with_no_news_adds_no_uplift():
    """The line keeps T on, out of merit. The session's ideal dispatch inherits it, held by its minimum up time."""
    thermal = builders.unit("T", 100, bus="S", min_mw=30, min_up_h=2, reconciliation_price=50)
    units = [builders.unit("H", 200, bus="N"), thermal]
    line = Line("NS", "N", "S", 0.1, 100)
    day = builders.scenario(
        units, {"H": 10, "T": 60}, {"S": [130, 130]}, lines=[line], security="none", session_starts=(2,)
    )
    day_ahead = clear_day_ahead(day)
    session = clear_session(day_ahead, day)
    assert (day_ahead.ideal.mw[1, 1], session.ideal.mw[1, 1]) == (0, 30)
    assert audited((day_ahead, session)).postings == audited((day_ahead,)).postings
