import numpy as np
import pytest
from scipy import stats

from hybrid.numerics.poisson import poisson_quantiles

LEVELS = (np.arange(5000) + 0.5) / 5000


@pytest.mark.parametrize("mean", [0, 1e-3, 0.4, 4, 4.1, 12, 800, 1e7])
def test_agrees_with_scipy(mean):
    ours = poisson_quantiles(np.full(5000, float(mean)), LEVELS, stats.norm.ppf(LEVELS))
    errors = np.abs(ours - stats.poisson.ppf(LEVELS, mean))
    assert errors.max() <= (mean > 4)
    assert errors.mean() < 0.01
