import numpy as np
import pytest
from scipy import optimize

from hybrid.epidemic.rates import extract_rates
from hybrid.errors import HybridError
from tests.outbreaks import outbreak_of, sird_outbreak, solve_sird, wavy_rates


@pytest.fixture(scope="module")
def smooth():
    return sird_outbreak(wavy_rates(120))


@pytest.fixture(scope="module")
def noisy(smooth):
    rng = np.random.default_rng(0)
    series = (smooth.cases, smooth.recovered, smooth.deaths)
    return outbreak_of(*(rng.poisson(np.diff(totals, prepend=0)).cumsum() for totals in series))


def test_known_rates_are_recovered(smooth):
    [rates] = extract_rates([smooth], window=1)
    np.testing.assert_allclose(rates[:, 1:], wavy_rates(120), rtol=1e-6)


@pytest.mark.parametrize("window", [1, 7])
def test_agrees_with_scipy_least_squares_over_solve_ivp(noisy, window):
    [rates] = extract_rates([noisy], window)
    states = noisy.compartments
    for day in (20, 90):

        def residuals(triple, day=day):
            steps = range(day - window, day)
            return np.ravel(
                [solve_sird(states[:, t], triple[:, None])[:, 1] - states[:, t + 1] for t in steps]
            )

        scipy = optimize.least_squares(residuals, [0.1, 0.1, 0.01], method="lm", diff_step=1e-4)
        np.testing.assert_allclose(rates[:, day], scipy.x, rtol=1e-4, atol=1e-7)


def test_regions_and_later_days_do_not_affect_each_other(smooth, noisy):
    shorter = outbreak_of(noisy.cases[:50], noisy.recovered[:50], noisy.deaths[:50])
    [alone] = extract_rates([shorter], window=7)
    np.testing.assert_array_equal(extract_rates([smooth, noisy], window=7)[1][:, :50], alone)


def test_rates_are_undefined_without_infected_and_zero_without_change():
    [rates] = extract_rates([outbreak_of([0, 0, 5, 5, 9], recovered=[0] * 5)], window=1)
    assert np.isnan(rates[:, :3]).all()
    assert rates[:, 3].tolist() == [0, 0, 0]
    assert rates[:, 4] == pytest.approx([np.log(9 / 5), 0, 0], rel=1e-4, abs=1e-9)


def test_an_empty_window_is_refused(smooth):
    with pytest.raises(HybridError, match="at least 1"):
        extract_rates([smooth], window=0)
