import math

import numpy as np
import pytest
from scipy.stats import norm

from despacho.operator.reserve_sizing import Needs, fit


@pytest.mark.parametrize("alpha", [0.5, 0.9, 0.95, 0.99])
def test_a_normal_sample_gives_the_closed_forms(alpha):
    sigma, size = 80, 100_000
    needs = Needs([sigma * norm.ppf((np.arange(size) + 0.5) / size)])
    assert needs.expected_mw[0] == pytest.approx(sigma / math.sqrt(2 * math.pi), rel=1e-4)
    assert needs.cvar_mw(alpha)[0] == pytest.approx(sigma * norm.pdf(norm.ppf(alpha)) / (1 - alpha), rel=1e-3)


def test_a_small_sample_by_hand():
    needs = Needs([np.array([10.0, -30, 40, 20]), np.array([-5.0])])
    assert needs.expected_mw.tolist() == [17.5, 0]
    assert needs.cvar_mw(0).tolist() == [17.5, 0]
    assert needs.cvar_mw(0.6)[0] == pytest.approx((40 + 0.6 * 20) / 1.6)
    assert needs.cvar_mw(0.99)[0] == pytest.approx(40)
    assert needs.variability_mw(0.2, 0.5)[0] == pytest.approx(0.2 * 17.5 + 0.8 * 30)
    assert needs.share_covered(np.array([20.0, 0])).tolist() == [0.75, 1]


@pytest.mark.parametrize("seed", range(10))
def test_cvar_is_the_minimum_of_rockafellar_and_uryasev(seed):
    random = np.random.default_rng(seed)
    sample, alpha = random.normal(5, 30, random.integers(1, 40)), random.uniform(0, 0.99)
    need = np.maximum(sample, 0)
    least = min(level + np.maximum(need - level, 0).mean() / (1 - alpha) for level in need)
    assert Needs([sample]).cvar_mw(alpha)[0] == pytest.approx(least)


def varied_needs(random):
    return Needs([random.standard_t(random.integers(2, 9), 200) * random.uniform(10, 90) for _ in range(24)])


def test_the_fit_recovers_the_parameters_that_made_a_requirement():
    needs, floor_mw = varied_needs(np.random.default_rng(1)), np.full(24, 70.0)
    known_mw = np.maximum(floor_mw, 0.3 * needs.expected_mw + 0.7 * needs.cvar_mw(0.9137))
    assert 0 < (known_mw == 70).sum() < 20
    assert fit(needs, floor_mw, np.arange(24), known_mw) == pytest.approx((0.3, 0.9137, 0), abs=1e-4)
    assert fit(needs, floor_mw, np.arange(24), known_mw, weight=0.3).alpha == pytest.approx(0.9137)


@pytest.mark.parametrize("seed", range(20))
def test_no_weight_on_a_fine_grid_fits_better(seed):
    random = np.random.default_rng(seed)
    needs, floor_mw = varied_needs(random), random.uniform(0, random.uniform(5, 200), 24)
    cells, known_mw = random.integers(0, 24, 60), random.uniform(0, random.uniform(10, 400), 60)
    weights = np.linspace(0, 1, 1001)[:, None]
    sized = np.maximum(floor_mw, weights * needs.expected_mw + (1 - weights) * needs.cvar_mw(0.9))
    least = np.sqrt(((sized[:, cells] - known_mw) ** 2).mean(axis=1)).min()
    assert least - 0.01 <= fit(needs, floor_mw, cells, known_mw, alpha=0.9).rms_error_mw <= least + 1e-6
