import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

from hybrid.numerics.levenberg_marquardt import least_squares

TIME = np.linspace(0, 4, 25)


def decay(parameters):
    size, rate, floor = parameters.T[..., None]
    return size * np.exp(-rate * TIME) + floor


def fit(observed, **options):
    start = np.ones((len(observed), 3))
    return least_squares(lambda x, rows: decay(x) - observed[rows], start, **options)


@pytest.fixture
def observed():
    rng = np.random.default_rng(0)
    return decay(rng.uniform([2, 0.5, -1], [9, 3, 1], (12, 3))) + rng.normal(0, 0.05, (12, 25))


def test_agrees_with_scipy_inside_and_on_bounds(observed):
    ours = fit(observed, lower=0)
    assert ours.converged.all()
    assert 0 < ours.on_bound[:, 2].sum() < len(observed)
    for parameters, y in zip(ours.parameters, observed, strict=True):
        scipy = optimize.least_squares(
            lambda x, y=y: decay(x) - y, np.ones(3), bounds=(0, np.inf), ftol=1e-14, gtol=1e-14
        )
        np.testing.assert_allclose(parameters, scipy.x, atol=1e-4)


def test_a_hopeless_problem_is_flagged_and_spares_the_others(observed):
    observed[0] = np.nan
    together = fit(observed)
    assert list(together.converged[:2]) == [False, True]
    np.testing.assert_array_equal(together.parameters[1], fit(observed[1:2]).parameters[0])


def test_equal_bounds_fix_a_parameter(observed):
    assert (fit(observed, lower=[0, 2, -9], upper=[99, 2, 9]).parameters[:, 1] == 2).all()


@given(st.integers(0, 1000))
def test_bounded_linear_problems_match_nnls(seed):
    rng = np.random.default_rng(seed)
    matrix, target = rng.normal(size=(10, 4)), rng.normal(size=10)
    ours = least_squares(lambda x, _: x @ matrix.T - target, np.ones((1, 4)), lower=0)
    np.testing.assert_allclose(ours.parameters[0], optimize.nnls(matrix, target)[0], atol=1e-4)
