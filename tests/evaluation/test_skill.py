import numpy as np
import pytest

from hybrid.evaluation.skill import pairwise_skill, relative_skill


@pytest.mark.parametrize("count", [8, 12, 26, 60])
@pytest.mark.parametrize(("weeks", "horizon"), [(4, 28), (1, 28), (1, 7)])
def test_the_interval_covers_the_true_ratio_though_errors_overlap(count, weeks, horizon):
    rng = np.random.default_rng(0)
    origins, regions = np.repeat(7.0 * np.arange(count), 5), 5

    def scores():
        # Forecasts made weekly share the shocks of so many weeks, and so do the regions.
        shocks = rng.normal(0, 0.4 / np.sqrt(weeks), count + weeks - 1)
        shared = np.convolve(shocks, np.ones(weeks), "valid")
        return np.exp(shared.repeat(regions) + rng.normal(0, 0.2, count * regions))

    draws = (relative_skill(0.8 * scores(), scores(), origins, horizon) for _ in range(2000))
    coverage = np.mean([low <= 0.8 <= high for _, low, high in draws])
    assert 0.93 <= coverage <= (0.97 if 7 * weeks == horizon else 0.995)


def test_pairwise_skill_compares_each_pair_on_what_both_forecast():
    nan = np.nan
    scores = np.array([[1, 2, nan, nan], [10, 30, 5, nan], [4, nan, 8, nan], [nan, nan, nan, 1]])
    ratios = [(11 / 32) * (14 / 13), (32 / 11) * (30 / 5), (13 / 14) * (5 / 30), nan]
    assert pairwise_skill(scores) == pytest.approx(np.cbrt(ratios), nan_ok=True)


def test_few_origins_give_a_ratio_but_no_interval():
    skill = relative_skill(np.array([1.0, 2, 3]), np.full(3, 4.0), np.array([0.0, 7, 14]), 14)
    assert skill == pytest.approx((0.5, np.nan, np.nan), nan_ok=True)


def test_nothing_is_relative_to_a_perfect_reference():
    assert np.isnan(relative_skill(np.ones(9), np.zeros(9), np.arange(9.0), 1)).all()
