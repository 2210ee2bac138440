"""How infections rise and fall: immunity, variants, seasons, and people's response."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from hybrid.epidemic.calendar import since_christmas, yearly_wave
from hybrid.epidemic.simulation.random_draws import RandomDraws, fade
from hybrid.types import Array, Mask

_STRATA = 3


@dataclass(frozen=True)
class Epidemics:
    infections: Array
    """New infections a head, as (day, outbreak)."""
    severity: Array
    """The risk of dying from an infection, relative to the first day's."""
    seasonal: Mask
    """Whether each is a disease like influenza, rather than a new one that people fight."""


@dataclass(frozen=True)
class _Variants:
    log_advantage: Array
    escape: Array
    """The share of immunity that is lost each day."""
    log_severity: Array


def spread(draws: RandomDraws, day_of_year: Array) -> Epidemics:
    """Run SIRS epidemics whose reproduction number responds to the burden that they cause."""
    seasonal = draws.correlated().chance(0.15)
    # The regions of a file are more alike in their disease than in what befalls them.
    local, draws = draws, draws.correlated(draws.correlated().uniform(0.6, 1))
    variants = _variants(draws.correlated(), local, seasonal)
    vaccinated = _vaccination(draws) * ~seasonal
    severity = np.exp(variants.log_severity - vaccinated * draws.uniform(0.3, 2.0))
    # Some outbreaks are stamped out for good.
    ended = draws.onset(0.03)
    log_contact = (
        np.log(np.where(seasonal, draws.uniform(1.15, 1.5), draws.log_uniform(1.3, 2.4)))
        + variants.log_advantage
        + _seasons(draws, day_of_year, seasonal)
        + _behaviour(local) * np.where(seasonal, 0.6, 1.0)
        - vaccinated * draws.uniform(0, 0.4)
        - 1.2 * ended
    )
    tolerance = draws.log_uniform(1e-4, 1.5e-3) * np.exp(draws.wander(0.7, 120) + draws.step / 600)
    alarm = np.where(seasonal, 0, severity / tolerance)
    imports = np.where(seasonal, draws.log_uniform(2e-6, 4e-5), draws.log_uniform(3e-8, 1e-5))

    # A region's curve is a sum, of districts or of strains, whose waves need not coincide.
    discord = np.where(seasonal, draws.uniform(0.03, 0.1), draws.uniform(0, 0.08))
    shares = draws.rng.dirichlet(np.full(_STRATA, 1.5), draws.outbreaks).T
    own_contact = np.stack([local.wander(discord, 90, smooth=10) for _ in shares], axis=1)
    own_imports = np.stack([np.exp(local.wander(0.8, 60)) * ~ended for _ in shares], axis=1)
    infections = _run(
        draws,
        log_contact[:, None] + own_contact,
        alarm,
        imports * own_imports,
        variants.escape,
        seasonal,
    )
    return Epidemics(
        _flatten(draws, (infections * shares).sum(axis=1), ~seasonal), severity, seasonal
    )


def _flatten(draws: RandomDraws, infections: Array, eligible: Mask) -> Array:
    """Some diseases only smoulder, with shallow waves or none."""
    depth = np.where(eligible & draws.chance(0.12), draws.uniform(-0.2, 0.8).clip(min=0), 1)
    usual = infections.mean(axis=0) + 1e-12
    return usual * (infections / usual) ** depth


def _run(
    draws: RandomDraws,
    log_contact: Array,
    alarm: Array,
    imports: Array,
    escape: Array,
    seasonal: Mask,
) -> Array:
    """Infections a head as (day, stratum, outbreak), like `log_contact` and `imports`."""
    generation = np.where(seasonal, draws.uniform(3, 5), draws.uniform(4, 7))
    waning = 1 / np.where(seasonal, draws.log_uniform(250, 1200), draws.log_uniform(120, 450))
    # Uneven mixing makes immunity bite sooner than its share of the population suggests.
    unevenness = draws.uniform(1, 2.4)
    news_delay, caution = draws.uniform(5, 20), draws.uniform(0, 0.25)
    tightening, easing = draws.log_uniform(0.006, 0.05), draws.log_uniform(0.002, 0.009)
    goal = np.log(draws.uniform(0.68, 0.95))

    susceptible = np.where(seasonal, draws.uniform(0.65, 0.95), draws.uniform(0.85, 1))
    susceptible = np.tile(susceptible, (_STRATA, 1))
    infectious = np.tile(draws.log_uniform(1e-7, 1e-4), (_STRATA, 1))
    perceived, control = np.zeros((2, *infectious.shape))
    infections = np.empty(log_contact.shape)
    for day in range(draws.steps):
        burden = perceived * alarm[day]
        log_r = log_contact[day] + unevenness * np.log(susceptible)
        log_r -= control + caution * np.log1p(burden)
        worry = burden**2 / (1 + burden**2)
        control += tightening * worry * np.clip((log_r - goal) / 0.15, 0, 1)
        control = np.maximum(control - easing * (1 - worry) * np.clip(1 - 3 * log_r, 0, 2), 0)

        pressure = np.exp(log_r) * infectious / generation + imports[day]
        infections[day] = susceptible * -np.expm1(-pressure / susceptible)
        infectious += infections[day] - infectious / generation
        infectious[infectious < 1e-10] = 0  # Less than a person anywhere: extinct.
        susceptible += (waning + escape[day]) * (1 - susceptible) - infections[day]
        perceived += ((infections[day] + infections[day].mean(axis=0)) / 2 - perceived) / news_delay
    return infections


def _variants(draws: RandomDraws, local: RandomDraws, seasonal: Mask) -> _Variants:
    """Each variant takes over along a logistic curve, the faster the fitter it is."""
    log_advantage, escape, log_severity = np.zeros((3, *draws.shape))
    interval = draws.log_uniform(80, 220)
    midpoint = draws.uniform(0, 300)
    scatter = draws.log_uniform(4, 30)
    lateness = local.correlated(0).normal(0, scatter)
    for _ in range(draws.steps // 80):
        fitness = draws.log_uniform(0.12, 0.9) * np.where(seasonal, 0.3, 1.0)
        arrival = midpoint + local.correlated(0).normal(lateness, scatter / 2)
        share = expit((draws.step - arrival) * (0.04 + fitness * draws.uniform(0.12, 0.25)))
        takeover = np.diff(share, axis=0, prepend=share[:1])
        evasive = draws.uniform(0.2, 1)
        log_advantage += fade(takeover * fitness * (1 - 0.5 * evasive), 400)
        escape += takeover * fitness * evasive
        # A variant that reinfects the immune kills fewer of those whom it infects.
        log_severity += share * draws.normal(0.2 - 3 * fitness**1.5 * evasive, 0.2) * ~seasonal
        midpoint += interval * draws.uniform(0.6, 1.5)
    return _Variants(log_advantage, escape, np.maximum(log_severity, -2.8))


def _vaccination(draws: RandomDraws) -> Array:
    """The progress of a campaign, from 0 to 1."""
    progress = expit((draws.step - draws.uniform(100, 650)) / draws.uniform(25, 60))
    return progress * draws.chance(0.75)


def _seasons(draws: RandomDraws, day_of_year: Array, seasonal: Mask) -> Array:
    """Transmission peaks in the northern winter for most outbreaks, and anywhen for the rest."""
    northern = draws.chance(0.7)
    peak = np.where(northern, draws.normal(-15, 22), draws.uniform(0, 365))
    strength = np.where(seasonal, draws.uniform(0.1, 0.28), draws.uniform(0, 0.2))
    holidays = np.where(seasonal, draws.uniform(0.05, 0.35), draws.uniform(0, 0.15))
    holidays = holidays * holiday_contact(day_of_year)
    return strength * yearly_wave(day_of_year - peak) + holidays


def holiday_contact(day_of_year: Array) -> Array:
    """Gatherings before the new year, then closed schools."""
    days = since_christmas(day_of_year)
    return 0.4 * np.exp(-(((days + 7) / 7) ** 2)) - np.exp(-(((days - 7) / 8) ** 2))


def _behaviour(draws: RandomDraws) -> Array:
    """Changes in contact that nothing in the counts explains: slow, quick, sudden, explosive."""
    slow = draws.wander(draws.uniform(0.04, 0.16), draws.log_uniform(25, 90), smooth=10)
    quick = draws.wander(draws.log_uniform(0.035, 0.13), 9, smooth=3)
    sudden = fade(draws.events(150) * draws.noise() * 0.15, draws.log_uniform(15, 80))
    take_off = draws.events(900) * draws.uniform(0.3, 1.0)
    return slow + quick + sudden + fade(take_off, draws.uniform(6, 20))
