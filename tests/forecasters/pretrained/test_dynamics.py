import numpy as np
import torch
from scipy.integrate import solve_ivp

from hybrid.forecasters.pretrained import dynamics
from tests.outbreaks import solve_sird


def test_infections_match_sird_solved_by_scipy():
    beta = 0.22 + 0.1 * np.sin(np.arange(35) / 5)
    rates = np.stack([beta, np.full(35, 0.19), np.full(35, 0.01)])
    susceptible = solve_sird([1e11, 1000, 0, 0], rates)[0]
    ours = 1000 * beta * dynamics.infectious_days(torch.tensor(beta)).numpy()
    np.testing.assert_allclose(ours, -np.diff(susceptible), rtol=1e-5)


def test_no_more_are_infected_than_are_susceptible():
    infections = torch.logspace(0, 9, 35)
    assert (infections * dynamics.deplete(infections, torch.tensor(5000.0))).sum() < 5000


def test_active_cases_match_their_equation():
    exact = solve_ivp(lambda _, y: 50 - 0.1 * y, (0, 20), [2000], t_eval=range(1, 21), rtol=1e-9)
    ours = dynamics.active_cases(torch.tensor(2000), torch.full((20,), 50), torch.full((20,), 0.1))
    np.testing.assert_allclose(ours, exact.y[0], rtol=1e-3)


def test_deaths_feel_a_doubling_after_two_weeks_on_average():
    felt = dynamics.lagged(torch.full((90,), 2.0))
    assert felt[0] == 1
    assert abs((2 - felt).sum() - 14) < 0.05
