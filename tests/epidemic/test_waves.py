import numpy as np
import pytest

from hybrid.epidemic.waves import wave_starts


def test_waves_part_at_the_troughs():
    days = np.arange(300)
    expected = sum(200 * np.exp(-(((days - peak) / 22) ** 2)) for peak in (50, 150, 250))
    totals = np.random.default_rng(0).poisson(expected).cumsum()
    assert wave_starts(totals) == pytest.approx([0, 100, 200], abs=6)


@pytest.mark.parametrize("level", [0.3, 5, 1000])
def test_noise_and_weekends_make_no_wave(level):
    expected = level * np.resize([1.4, 1.4, 1.4, 1.4, 1.4, 0, 0], 400)
    assert len(wave_starts(np.random.default_rng(1).poisson(expected).cumsum())) == 1


def test_the_first_wave_starts_with_the_first_count():
    assert wave_starts(np.zeros(9)) == []
    assert wave_starts(np.array([0.0, 0, 0, 2])) == [3]
