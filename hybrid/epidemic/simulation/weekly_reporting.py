"""What weekly surveillance makes of illness: counts or rates, with their noise and their gaps."""

import numpy as np

from hybrid.epidemic.calendar import since_christmas, yearly_wave
from hybrid.epidemic.simulation.random_draws import RandomDraws, fade, hold_back
from hybrid.types import Array, Mask


def weekly_counts(draws: RandomDraws, expected: Array, day_of_year: Array, is_count: Mask) -> Array:
    """Whole counts around `expected`, as (week, outbreak)."""
    file, nearby, local = draws.correlated(), draws.correlated(0.7), draws.correlated(0)
    roughness = file.log_uniform(0.015, 0.14) * np.exp(local.normal(0, file.uniform(0.1, 0.7)))
    unrest = roughness * np.exp(local.wander(0.3, 40))
    # Few people means few chains of infection, whose luck shows in the counts.
    clusters = np.minimum(file.log_uniform(0.2, 1.6) / np.sqrt(expected + 1e-9), 0.6)
    log_noise = (
        unrest * draws.correlated(file.uniform(0, 0.85) ** 2).noise()
        + (unrest * file.uniform(0, 1.2) + clusters)
        * draws.correlated(file.uniform(0, 0.8) ** 2).wander(1, file.uniform(1.3, 4))
        + local.events(60) * local.noise() * np.minimum(4 * unrest, 1)
        + fade(local.events(250) * local.noise() * file.log_uniform(0.05, 0.8), 100)
    )
    log_factor = log_noise + _days_off(file, nearby, day_of_year, is_count)
    counts = draws.rng.poisson(expected * np.exp(log_factor.clip(-4, 3))).astype(float)

    careless = file.chance(0.2) * nearby.log_uniform(0.002, 0.05) + 1e-4
    backlog = local.events(4 / careless) * np.round(counts * np.exp(0.3 + local.noise()))
    lost = local.events(2 / careless)
    return hold_back(counts * ~lost + backlog, local.events(2 / careless))


def _days_off(file: RandomDraws, nearby: RandomDraws, day_of_year: Array, is_count: Mask) -> Array:
    """In the same weeks each year, surgeries close and hospitals take their patients."""
    is_hospital = file.chance(np.where(is_count, 0.75, 0.5))
    days = since_christmas(day_of_year) - nearby.uniform(1, 6) - 3 * is_hospital
    usual = np.where(is_hospital, nearby.uniform(0, 0.35), nearby.uniform(-0.7, 0.05))
    effect = usual * np.exp(-((days / nearby.uniform(5, 10)) ** 2))
    # School terms, fairs and campaigns come back every year too, and last from a week to a month.
    size = file.log_uniform(0.01, 0.3)
    for _ in range(4):
        distance = 1 - yearly_wave(day_of_year - file.uniform(0, 365))
        during = np.exp(-((file.log_uniform(25, 250) * distance) ** file.uniform(1, 3)))
        effect += during * nearby.normal(-size / 4, size)
    return effect


def unreported(draws: RandomDraws, day_of_year: Array) -> Mask:
    """Weeks without a row: now and then, and all summer where surveillance keeps to a season."""
    file, local = draws.correlated(), draws.correlated(0)
    is_patchy = file.chance(0.2)
    summer = (yearly_wave(day_of_year - 210) > local.uniform(0.3, 0.8)) & ~local.onset(0.6)
    return is_patchy & (local.spells(local.log_uniform(15, 300), 1.5) | summer & local.chance(0.5))
