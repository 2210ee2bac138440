import numpy as np
import pytest

from hybrid.evaluation.skill import relative_skill


@pytest.mark.parametrize("count", [12, 60])
def test_the_interval_covers_the_true_ratio_though_errors_overlap(count):
    rng = np.random.default_rng(0)
    origins, regions = np.repeat(7.0 * np.arange(count), 5), 5

    def scores():
        # Four-week forecasts made weekly share their shocks, and so do the regions.
        shared = np.convolve(rng.normal(0, 0.2, count + 3), np.ones(4), "valid")
        return np.exp(shared.repeat(regions) + rng.normal(0, 0.2, count * regions))

    intervals = [relative_skill(0.8 * scores(), scores(), origins, 28)[1:] for _ in range(400)]
    assert 0.88 <= np.mean([low <= 0.8 <= high for low, high in intervals]) <= 0.99


def test_few_origins_give_a_ratio_but_no_interval():
    skill = relative_skill(np.array([1.0, 2, 3]), np.full(3, 4.0), np.array([0.0, 7, 14]), 14)
    assert skill == pytest.approx((0.5, np.nan, np.nan), nan_ok=True)


def test_nothing_is_relative_to_a_perfect_reference():
    assert np.isnan(relative_skill(np.ones(9), np.zeros(9), np.arange(9.0), 1)).all()
