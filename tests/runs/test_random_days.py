"""On random days, a run cleared step by step from disk equals one that never left memory."""

import pytest

import despacho
from despacho import runs
from despacho.domain import MarketDay
from despacho.files.write import write_day
from despacho.operator.feasibility import contradictions
from tests.operator.random_days import random_day, seeds, with_news
from tests.runs.days import plain


def market_day(seed):
    """The first day from this seed on whose units do not contradict themselves."""
    days = (random_day(1000 * seed + attempt) for attempt in range(1000))
    scenarios = [next(day for day in days if not contradictions(day))]
    for first_period in scenarios[0].settings.rules.session_starts:
        scenarios.append(with_news(seed, scenarios[-1], first_period))
    return MarketDay(scenarios[0], tuple(scenarios[1:]))


@pytest.mark.parametrize("seed", seeds(6))
def test_disk_changes_nothing(seed, tmp_path):
    write_day(market_day(seed), tmp_path / "day")
    day = despacho.check(tmp_path / "day")
    despacho.clear(tmp_path / "day", tmp_path / "out")
    for number in range(1, len(day.sessions) + 1):
        despacho.session(tmp_path / "out", number)
    despacho.settle(tmp_path / "out")
    stored, in_memory = despacho.load_run(tmp_path / "out"), runs.operate(day)
    assert plain(stored.stages, ["seconds"]) == plain(in_memory.stages, ["seconds"])
    assert stored.settlement == in_memory.settlement
