"""The patients in a region's hospitals: those who have come in, less those who have left."""

import numpy as np

from hybrid.epidemic.simulation.random_draws import RandomDraws, delay, fade
from hybrid.epidemic.simulation.transmission import Epidemics
from hybrid.types import Array


def census(draws: RandomDraws, epidemics: Epidemics, population: Array) -> Array:
    """As it was reported each day, as (day, outbreak)."""
    file, nearby, local = draws.correlated(), draws.correlated(0.7), draws.correlated(0)
    risk = file.log_uniform(5e-4, 3e-2) * np.where(epidemics.seasonal, 0.3, 1.0)
    risk = risk * epidemics.severity ** file.uniform(0.3, 1)
    risk = risk * np.exp(nearby.wander(file.uniform(0.1, 0.4), 70, smooth=10))
    # The frail shield, so their waves are flatter than those of the infections.
    infections = epidemics.infections + 1e-12
    usual = fade(infections, 120) / fade(np.ones(draws.shape), 120)
    infections = infections * (infections / usual).clip(min=0.05) ** -file.uniform(0, 0.3)
    expected = delay(population * infections * risk, nearby.uniform(5, 13), 3.0)
    unrest = file.log_uniform(0.03, 0.2)
    admissions = draws.rng.poisson(expected * np.exp(local.wander(unrest, 6)))

    is_weekend = (draws.step + file.uniform(0, 7).astype(int)) % 7 >= 5
    pace = np.exp(local.wander(unrest, 10) + unrest * local.noise()) / nearby.log_uniform(4, 20)
    leaving = np.minimum(pace * (1 - is_weekend * file.uniform(0, 0.7)), 0.9)
    patients, present = np.empty(draws.shape), np.zeros(draws.outbreaks, int)
    for day in range(draws.steps):
        present += admissions[day] - draws.rng.binomial(present, leaving[day])
        patients[day] = present
    # Hospitals miss a day's report, and now and then join or leave the count.
    joining = fade(local.events(300) * local.noise() * 0.12, 100)
    return np.round(patients * np.exp(joining + file.log_uniform(0.001, 0.04) * local.noise()))
