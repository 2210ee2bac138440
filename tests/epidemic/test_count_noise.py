import numpy as np
import pytest
from scipy.stats import nbinom

from hybrid.epidemic.count_noise import CountNoise, deviance_residuals


def test_draws_have_the_stated_moments_and_give_them_back():
    rng, noise = np.random.default_rng(0), CountNoise(2.0, 0.01)
    counts = noise.draw(np.full(20_000, 300.0), rng)
    assert (counts.mean(), counts.var()) == pytest.approx((300, 2400), rel=0.03)
    found = CountNoise.around(np.full(20_000, 300.0), counts, 0)
    assert found.dispersion * (300 + found.clumping * 300**2) == pytest.approx(2400, rel=0.1)


def test_residuals_that_keep_their_sign_count_as_more_noise():
    def variance(signs):
        noise = CountNoise.around(np.full(280, 100.0), 100 + 20 * np.resize(signs, 280), 0)
        return noise.dispersion * (100 + noise.clumping * 100**2)

    assert variance(np.repeat([1, -1], 28)) > 4 * variance([1, -1])


def test_deviance_is_twice_the_loss_in_log_likelihood():
    counts, means, size = np.array([3.0, 40, 500]), np.array([5.0, 30, 560]), 20
    best, fitted = (nbinom.logpmf(counts, size, size / (size + m)) for m in (counts, means))
    residuals = deviance_residuals(means, counts, 1 / size)
    assert residuals**2 == pytest.approx(2 * (best - fitted), rel=1e-3)
