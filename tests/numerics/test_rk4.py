import numpy as np
import pytest
from scipy.integrate import solve_ivp

from hybrid.numerics.rk4 import advance, trajectory


def test_converges_at_fourth_order():
    exact = 1 / (1 + 9 * np.exp(-2.0))
    errors = [abs(advance(lambda y: y * (1 - y), 0.1, 2.0, steps) - exact) for steps in (8, 16, 32)]
    assert np.log2(np.divide(errors[:-1], errors[1:])) == pytest.approx([4, 4], abs=0.15)


def test_a_batch_agrees_with_solve_ivp():
    def predation(state):
        prey, predators = state
        return np.stack([prey * (0.5 - 0.2 * predators), predators * (0.1 * prey - 0.3)])

    starts = np.array([[4.0, 1.0, 9.0], [2.0, 3.0, 0.5]])
    ours = trajectory(predation, starts, 30, substeps=16)
    for number, start in enumerate(starts.T):
        scipy = solve_ivp(
            lambda _, y: predation(y), (0, 30), start, t_eval=range(31), rtol=1e-11, atol=1e-12
        )
        np.testing.assert_allclose(ours[:, :, number], scipy.y.T, rtol=1e-5)
