import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from hybrid.epidemic.sird import reproduction_number, simulate
from tests.outbreaks import solve_sird, wavy_rates

START = np.array([990_000.0, 10_000, 0, 0])


def test_agrees_with_solve_ivp_even_when_most_of_the_infected_leave_in_a_day():
    rates = wavy_rates(60)
    rates[1, 30] = 2.0
    ours = simulate(START, rates[:, None])[:, 0]
    np.testing.assert_allclose(ours, solve_sird(START, rates)[:, 1:], atol=0.2)


def test_an_epidemic_ends_at_the_final_size_equation():
    rates = np.tile([[[0.4]], [[0.18]], [[0.02]]], 400)
    left = simulate(START, rates)[0, 0, -1]
    assert np.log(START[0] / left) == pytest.approx(2 * (1 - left / 1e6), rel=1e-5)


@given(arrays(float, (3, 2, 8), elements=st.floats(0, 5)))
def test_people_are_conserved_and_totals_never_fall(rates):
    states = simulate(START, rates)
    np.testing.assert_allclose(states.sum(axis=0), 1e6)
    assert states.min() >= 0
    assert np.diff(states[0]).max() <= 0 <= np.diff(states[2:]).min()


def test_the_reproduction_number_counts_deaths_as_removals():
    rates = np.array([[0.3, 0.3], [0.08, 0], [0.02, 0]])
    np.testing.assert_allclose(reproduction_number(rates, 0.5), [1.5, np.nan])
