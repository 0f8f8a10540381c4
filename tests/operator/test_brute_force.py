"""The clearing against brute force, on tiny random days. See random_days.py for running more seeds."""

import math

import pytest

from despacho.audit import audit_stage
from despacho.domain import InputError
from despacho.operator.clearing import clear_day_ahead, clear_session
from despacho.operator.mitigation import mitigate
from despacho.operator.state import state_after
from tests.operator.brute_force import BruteForce, before_the_day
from tests.operator.random_days import random_day, seeds, with_news


def cleared_like_brute_force(day, previous, first_period):
    """The stage, once checked; None if both agree that there is no schedule."""
    state = state_after(previous, first_period - 1) if previous else before_the_day(day)
    offers, _ = mitigate(day, first_period)
    binding = BruteForce(day, state, first_period, offers, exchange_mw=previous and previous.binding.exchange_mw)
    least = binding.least_cost()

    def clear():
        return clear_session(previous, day) if previous else clear_day_ahead(day)

    if least == math.inf:
        with pytest.raises(InputError):
            clear()
        return None
    stage = clear()
    assert audit_stage(stage, previous) == []

    ideal = BruteForce(day, state, first_period, offers, stage.binding, stage.binding.exchange_mw)
    for summary, cost in ((stage.binding.summary, least), (stage.ideal.summary, ideal.least_cost())):
        assert summary.cost == pytest.approx(cost, abs=0.05), stage.name
        assert summary.status == "optimal"

    for product, required in day.reserve_requirement_mw.items():
        for t in stage.columns:
            price = binding.last_mw_cost(stage.binding.on, product, t) if required[t] else 0
            assert stage.prices.reserve[product][t] == pytest.approx(price, abs=0.01), (stage.name, product, t + 1)
    return stage


def check_day(seed):
    day = random_day(seed)
    stage = cleared_like_brute_force(day, None, 1)
    for first_period in day.settings.rules.session_starts:
        if stage is not None:
            day = with_news(seed, day, first_period)
            stage = cleared_like_brute_force(day, stage, first_period)


@pytest.mark.parametrize("seed", seeds(14))
def test_costs_refusals_and_reserve_prices_agree_with_brute_force(seed):
    check_day(seed)


@pytest.mark.parametrize("seed", [77, 80])
def test_a_session_with_no_news_agrees_too(seed):
    """Such a session inherits a schedule and a bound, which hold for the binding dispatch alone."""
    check_day(seed)


@pytest.mark.parametrize("seed", seeds(3))
@pytest.mark.parametrize("threshold", ["search.LARGE_FLEET", "model.starts.MOST_PAIRS"])
def test_the_paths_meant_for_large_days_agree_too(threshold, seed, monkeypatch):
    monkeypatch.setattr(f"despacho.operator.{threshold}", 0)
    check_day(100_000 + seed)
