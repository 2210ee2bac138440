"""From infections to the cases, deaths and recoveries that a health department learns of."""

import numpy as np

from hybrid.epidemic.simulation.random_draws import RandomDraws, delay, fade
from hybrid.epidemic.simulation.transmission import Epidemics
from hybrid.types import Array, Mask


def _detected_share(draws: RandomDraws, epidemics: Epidemics, hospital: Mask) -> Array:
    """The drifting share of infections that become cases. A `hospital` sees only the gravest."""
    share = np.where(
        epidemics.seasonal, draws.log_uniform(3e-3, 0.1), draws.log_uniform(0.12, 0.65)
    )
    share = np.where(hospital, draws.log_uniform(1e-3, 7e-3), share)
    # Testing winds down once most people have had the disease, gradually and in steps.
    is_familiar = epidemics.infections.cumsum(axis=0) > draws.uniform(0.5, 1.2)
    decline = draws.uniform(0.001, 0.011) + draws.events(200) * draws.uniform(0, 0.7)
    fatigue = (decline * is_familiar * ~epidemics.seasonal).cumsum(axis=0)
    drift = draws.wander(draws.uniform(0, 0.3), 100, smooth=7) - 4 * np.tanh(fatigue / 4)
    return np.minimum(share * np.exp(drift), 0.75)


def cases_and_deaths(
    draws: RandomDraws, epidemics: Epidemics, hospital: Mask
) -> tuple[Array, Array]:
    """Both as expected a head and a day."""
    infections = epidemics.infections + 1e-12
    surge = infections * fade(np.ones(draws.shape), 120) / fade(infections, 120)
    # Where a health system is strained, tests are few and slow, and run out in a surge, just
    # when more patients die. Elsewhere the frail shield, and their waves are the flatter ones.
    strain = draws.uniform(-0.6, 1).clip(min=0) * ~epidemics.seasonal
    found = _detected_share(draws, epidemics, hospital) * (1 - 0.6 * strain)
    found = found * surge.clip(min=0.2) ** (-0.4 * strain)
    cases = delay(found * infections, draws.uniform(3, 8) + strain * draws.uniform(2, 14), 3.0)
    # A drive to test, or a new definition, lifts the counts overnight. Unlike a backlog, it lasts.
    drive = fade(draws.events(1500) * draws.uniform(0.7, 2), draws.log_uniform(10, 100))
    cases *= np.exp(drive.clip(max=2))

    risk = draws.log_uniform(2e-3 + 2e-3 * strain, 2e-2) * np.where(epidemics.seasonal, 0.03, 1.0)
    risk = risk * surge.clip(min=0.05) ** (0.2 * strain - draws.uniform(0, 0.2))
    drift = draws.wander(draws.uniform(0.1, 0.45), 70, smooth=10)
    doomed = infections * risk * epidemics.severity * np.exp(drift)
    soon = delay(doomed, draws.uniform(12, 26), draws.uniform(3, 7))
    late = draws.uniform(0, 0.2)
    return cases, (1 - late) * soon + late * delay(doomed, draws.uniform(30, 55), 2.5)


def recoveries(draws: RandomDraws, cases: Array, deaths: Array) -> Array:
    """Survivors are closed after isolation, at the pace of the clerks; some are forgotten."""
    isolated = delay(cases, draws.uniform(2, 15), draws.log_uniform(2, 40)) - deaths
    effort = draws.wander(draws.uniform(0.1, 0.7), 50) + draws.noise() * draws.log_uniform(0.1, 0.9)
    pace = -np.expm1(-np.exp(effort) / draws.log_uniform(1.5, 25))
    forgotten = draws.chance(0.6) * draws.log_uniform(0.01, 0.2) * np.exp(draws.wander(0.7, 60))
    forgotten = np.minimum(forgotten, 0.8)
    clear_out = draws.events(draws.log_uniform(80, 800)) * draws.rng.random(draws.shape)
    rediscovery = np.maximum(draws.log_uniform(5e-4, 0.02), clear_out)

    queue, lost = np.zeros((2, draws.outbreaks))
    closed = np.empty(draws.shape)
    for day in range(draws.steps):
        queue += isolated[day] * (1 - forgotten[day])
        lost += isolated[day] * forgotten[day]
        from_queue = np.maximum(queue, 0) * pace[day]
        from_lost = np.maximum(lost, 0) * rediscovery[day]
        queue, lost = queue - from_queue, lost - from_lost
        closed[day] = from_queue + from_lost
    return np.diff(np.floor(closed.cumsum(axis=0)), axis=0, prepend=0)
