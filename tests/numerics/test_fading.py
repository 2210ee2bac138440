import numpy as np
import pytest
from scipy.signal import lfilter

from hybrid.numerics.fading import fading_mean, fading_sum


@pytest.mark.parametrize("length", [1, 2, 5, 64, 1001])
@pytest.mark.parametrize("kept", [0.0, 0.5, 0.997])
def test_sums_and_means_agree_with_scipy(length, kept):
    values = np.random.default_rng(length).normal(size=(3, length))
    before = np.array([[1.0], [0.0], [-7.0]])
    sums = lfilter([1], [1, -kept], values, zi=kept * before)[0]
    means = lfilter([1 - kept], [1, -kept], values, zi=kept * values[:, :1])[0]
    assert fading_sum(values, kept, before) == pytest.approx(sums, abs=1e-10)
    assert fading_mean(values, kept) == pytest.approx(means, abs=1e-10)
