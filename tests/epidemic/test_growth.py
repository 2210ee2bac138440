import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import hyp2f1

from experiments import known_outbreaks as known
from hybrid.epidemic.growth import CURVES, inflection_day, level, richards_slopes
from hybrid.epidemic.growth import textbook_parameters as textbook
from hybrid.epidemic.growth_fitting import Segment, fit_curve

DAYS = np.arange(120.0)


@pytest.mark.parametrize("name", CURVES)
def test_each_curve_recovers_the_parameters_of_its_differential_equation(name):
    totals = known.growth_curve(name, DAYS)
    curve, segment = CURVES[name], Segment.of(totals, 0)
    fit = fit_curve(curve, segment)
    found = {key: value[0] for key, value in textbook(curve, fit.parameters).items()}
    assert found == pytest.approx(known.CURVES[name], rel=0.01)
    fitted = segment.fitted(curve, fit.parameters, segment.days)[0]
    assert fitted == pytest.approx(totals, abs=1e-4 * totals[-1])
    if curve.saturates:
        fine = np.arange(0, 120, 0.01)
        peak = fine[np.argmax(np.diff(known.growth_curve(name, fine)))]
        assert inflection_day(fit.parameters)[0] - segment.days[0] == pytest.approx(peak, abs=0.1)


@given(alpha=st.floats(0.2, 2), q=st.floats(0.6, 0.95), slowing=st.floats(0.01, 0.05))
def test_generalized_richards_agrees_with_its_hypergeometric_solution(alpha, q, slowing):
    curve, parameters = CURVES["generalized-richards"], np.array([[5, 0.04, slowing, alpha, q, 1]])
    r, size = (textbook(curve, parameters)[name][0] for name in ("r", "K"))
    b, start = (1 - q) / alpha, level(parameters)[0]

    def time(total):
        return total ** (1 - q) / (r * (1 - q)) * hyp2f1(1, b, 1 + b, (total / size) ** alpha)

    days = np.linspace(-20, 50, 15)
    totals = start + curve.rise(parameters, days)[0]
    assert time(totals) - time(start) == pytest.approx(days, abs=0.05)
    at_peak = size * (q / (q + alpha)) ** (1 / alpha)
    assert inflection_day(parameters)[0] == pytest.approx(time(at_peak) - time(start), abs=1e-6)


@given(growth=st.floats(0.01, 0.2), slowing=st.floats(0.005, 0.2), alpha=st.floats(0.01, 3))
def test_richards_slopes_match_central_differences(growth, slowing, alpha):
    point, days = np.array([[4, growth, slowing, alpha, 1, 1]]), np.linspace(-30, 30, 7)
    steps, rise = 1e-6 * np.eye(6)[:4], CURVES["richards"].rise
    numeric = (rise(point + steps, days) - rise(point - steps, days)) / 2e-6
    assert richards_slopes(point, days, 4)[0] == pytest.approx(numeric, rel=1e-4, abs=1e-2)


@given(alpha=st.floats(1e-3, 10), q=st.floats(0, 1), p=st.floats(1, 5))
def test_a_curve_never_falls_even_where_it_reaches_zero(alpha, q, p):
    rise = CURVES["beta-logistic"].rise(
        np.array([[3, 0.02, 0.02, alpha, q, p]]), np.arange(-99, 200)
    )
    assert np.diff(rise).min() >= -1e-9


def test_a_later_wave_is_fitted_on_top_of_the_earlier_ones():
    segment = Segment.of(50_000 + known.growth_curve("logistic", DAYS), 60)
    found = textbook(CURVES["logistic"], fit_curve(CURVES["logistic"], segment).parameters)
    assert (found["K"][0], found["r"][0]) == pytest.approx((20_000, 0.11), rel=1e-4)
