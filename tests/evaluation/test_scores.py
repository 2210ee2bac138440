import numpy as np
import pytest
import scoringrules
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm
from sklearn.metrics import r2_score

from hybrid.evaluation.scores import bias, percentage_error, score_quantiles
from hybrid.forecasters.quantiles import QUANTILE_LEVELS
from hybrid.numerics.r_squared import r_squared

RAMP = 100 * QUANTILE_LEVELS[None]


def counts(seed):
    """Small counts, so that ties between quantiles and observations are common."""
    rng = np.random.default_rng(seed)
    return np.sort(rng.poisson(8, (50, 23)), axis=1) * 1.0, rng.integers(0, 20, 50) * 1.0


@given(st.integers(0, 10_000))
def test_wis_agrees_with_scoringrules_on_counts_and_on_logs(seed):
    quantiles, observed = counts(seed)
    scores = score_quantiles(quantiles, observed)
    for name, scale in {"wis": np.asarray, "log_wis": np.log1p}.items():
        expected = scoringrules.crps_quantile(
            scale(observed), scale(quantiles), QUANTILE_LEVELS, backend="numpy"
        )
        np.testing.assert_allclose(scores[name], expected)


@pytest.mark.parametrize(("percent", "lower", "upper"), [(50, 6, 16), (95, 1, 21)])
def test_interval_score_agrees_with_scoringrules(percent, lower, upper):
    quantiles, observed = counts(0)
    expected = scoringrules.interval_score(
        observed, quantiles[:, lower], quantiles[:, upper], 1 - percent / 100, backend="numpy"
    )
    scores = score_quantiles(quantiles, observed)
    np.testing.assert_allclose(scores[f"interval_score_{percent}"], expected)


def test_the_parts_of_wis_say_which_way_a_forecast_missed():
    scores = score_quantiles(np.full((2, 23), 10.0), np.array([4.0, 13.0]))
    assert scores["overprediction"] == pytest.approx([6, 0])
    assert scores["underprediction"] == pytest.approx([0, 3])
    assert scores["dispersion"] == pytest.approx([0, 0])
    on_the_median = score_quantiles(RAMP, np.array([50.0]))
    assert on_the_median["wis"] == pytest.approx(on_the_median["dispersion"])


def test_the_true_distribution_is_calibrated_and_unbiased():
    observed = np.random.default_rng(0).normal(100, 10, 20_000)
    scores = score_quantiles(np.tile(norm.ppf(QUANTILE_LEVELS, 100, 10), (20_000, 1)), observed)
    assert scores["coverage_50"].mean() == pytest.approx(0.5, abs=0.01)
    assert scores["coverage_95"].mean() == pytest.approx(0.95, abs=0.01)
    assert scores["bias"].mean() == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize(
    ("observed", "expected"), [(0, 1), (12, 0.8), (25, 0.5), (50, 0), (72, -0.5), (100, -1)]
)
def test_bias_is_the_level_of_the_next_quantile_outwards(observed, expected):
    assert bias(RAMP, np.array([observed])) == pytest.approx([expected])


def test_a_right_forecast_of_zero_is_perfect():
    scores = score_quantiles(np.zeros((1, 23)), np.zeros(1))
    assert [name for name, value in scores.items() if value != 0] == ["coverage_50", "coverage_95"]


def test_percentage_error_is_defined_at_zero():
    errors = percentage_error(np.array([2.0, 150.0]), np.array([0.0, 200.0]))
    assert errors == pytest.approx([200, 25])


def test_r_squared_agrees_with_scikit_learn():
    quantiles, observed = counts(1)
    assert r_squared(quantiles[:, 11], observed) == pytest.approx(
        r2_score(observed, quantiles[:, 11])
    )
    assert np.isnan(r_squared(np.ones(3), np.ones(3)))
