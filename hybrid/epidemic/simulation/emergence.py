"""The first weeks of an outbreak: a few chains of infection, which take off or die out."""

import numpy as np
from scipy.special import expit

from hybrid.epidemic.simulation.random_draws import RandomDraws, delay
from hybrid.types import Array

_MOST_A_DAY = 1e7


def first_cases(draws: RandomDraws, population: Array) -> Array:
    """The cases to be expected as (day, outbreak), given each outbreak's own luck so far."""
    file, nearby, local = draws.correlated(), draws.correlated(0.8), draws.correlated(0)
    generation = np.where(file.chance(0.7), file.uniform(3, 7), file.uniform(7, 15))
    weekly_growth = (nearby.uniform(-0.15, 1.6) * (5 / generation) ** 0.5).clip(max=1.7)
    log_r = np.log1p(weekly_growth * generation / 7) + draws.wander(file.uniform(0.02, 0.2), 25, 4)
    # Some smoulder on imports for weeks, and only then take off.
    onset = file.chance(0.3) * nearby.uniform(10, 70)
    log_r = np.where(draws.step < onset, nearby.uniform(-1, -0.1), log_r)
    imports = local.log_uniform(0.05, 3) * file.log_uniform(0.3, 5)
    # The response begins on a day, or once there are so many cases, and takes weeks to tell.
    day_of_response = onset + nearby.log_uniform(14, 160)
    alarming = nearby.log_uniform(100, 3e6)
    controlled, pace = np.log(nearby.uniform(0.55, 1.3)), 1 / nearby.log_uniform(4, 25)
    at_risk = np.maximum(population * nearby.log_uniform(2e-3, 0.5), 200)
    evenness = file.log_uniform(0.3, 10)

    infectious = (imports * local.log_uniform(1, 40) * (onset == 0)).round()
    total, control = np.zeros((2, draws.outbreaks))
    infections = np.empty(draws.shape)
    for day in range(draws.steps):
        control += pace * (1 - control) * ((day > day_of_response) | (total > alarming))
        now = log_r[day] + control * np.minimum(controlled - log_r[day] + log_r[day] / 5, 0)
        spreading = draws.rng.gamma(evenness * infectious / generation + 1e-9, 1 / evenness)
        pressure = (np.exp(now) * spreading + imports) * np.maximum(1 - total / at_risk, 0)
        infections[day] = draws.rng.poisson(np.minimum(pressure, _MOST_A_DAY))
        infectious += infections[day] - infectious / generation
        total += infections[day]
    # Few cases are found until people know to look for them.
    awareness = expit((draws.step - onset - nearby.uniform(-30, 30)) / nearby.uniform(3, 12))
    found = 1 - file.uniform(-0.5, 0.95).clip(min=0) * (1 - awareness)
    return delay(infections * found, nearby.uniform(1, 6), 3.0) * file.log_uniform(0.15, 1)
