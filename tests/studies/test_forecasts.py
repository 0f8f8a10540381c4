import numpy as np
import pytest

from despacho.domain import InputError
from despacho.studies.forecasts import ForecastErrors, RealDay, even_starts
from tests.builders import scenario, unit

DAY = scenario(
    [unit("Gas", 500), unit("Wind", 100, technology="Eólica")],
    {"Gas": 50, "Wind": 0},
    [1000] * 6,
    availability={"Wind": 90},
    minimums={"Wind": 90},
)


def test_errors_shrink_as_the_hour_nears():
    days = [RealDay(DAY, ForecastErrors(demand=0.05, correlation=0.8), 1, draw) for draw in range(1500)]
    real = np.array([day.outcome().demand_mw for day in days])
    seen = np.array([day.sessions((3,))[0].demand_mw for day in days])
    assert (real - 1000).std(axis=0) == pytest.approx([50] * 6, rel=0.07)
    assert (real - seen).std(axis=0)[2:] == pytest.approx(50 * np.sqrt(1 - 0.64 ** np.arange(1, 5)), rel=0.07)


def test_a_seed_gives_one_real_day_and_the_past_never_changes():
    one, again, other = (RealDay(DAY, ForecastErrors(), 7, draw) for draw in (1, 1, 2))
    first, second = one.sessions((1, 4))
    assert (first.demand_mw[:3] == second.demand_mw[:3]).all()
    assert (first.demand_mw[3:] != second.demand_mw[3:]).all()
    assert (again.sessions((1, 2, 4))[-1].demand_mw[3:] == second.demand_mw[3:]).all()
    assert (one.outcome().demand_mw != other.outcome().demand_mw).all()


def test_only_variable_units_move_and_they_stay_within_their_limits():
    outcomes = [RealDay(DAY, ForecastErrors(variable=1), 0, draw).outcome() for draw in range(20)]
    gas, wind = np.hstack([outcome.availability_mw for outcome in outcomes])
    assert set(gas) == {500}
    assert (wind.min(), wind.max()) == (0, 100)
    assert all((outcome.minimum_mw <= outcome.availability_mw).all() for outcome in outcomes)


def test_sessions_share_the_day_evenly():
    assert even_starts(24, 4) == (1, 7, 13, 19)
    assert even_starts(10, 3) == (1, 4, 7)


def test_bad_errors_are_refused():
    with pytest.raises(InputError, match="--demand-error"):
        ForecastErrors(demand=2)
    with pytest.raises(InputError, match="Eólica"):
        RealDay(DAY, ForecastErrors(technologies=("tidal",)), 0, 0)
