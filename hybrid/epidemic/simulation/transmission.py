"""How infections rise and fall: immunity, variants, seasons, and people's response."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from hybrid.epidemic.simulation.dice import Dice, fade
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


def spread(dice: Dice, day_of_year: Array) -> Epidemics:
    """Run SIRS epidemics whose reproduction number responds to the burden that they cause."""
    seasonal = dice.chance(0.22)
    variants = _variants(dice, seasonal)
    vaccinated = _vaccination(dice) * ~seasonal
    severity = np.exp(variants.log_severity - vaccinated * dice.uniform(0.3, 2.0))
    # Some outbreaks are stamped out for good.
    ended = dice.onset(0.03)
    log_contact = (
        np.log(np.where(seasonal, dice.uniform(1.15, 1.5), dice.log_uniform(1.3, 2.4)))
        + variants.log_advantage
        + _seasons(dice, day_of_year, seasonal)
        + _behaviour(dice) * np.where(seasonal, 0.6, 1.0)
        - vaccinated * dice.uniform(0, 0.4)
        - 1.2 * ended
    )
    tolerance = dice.log_uniform(1e-4, 1.5e-3) * np.exp(dice.wander(0.7, 120) + dice.day / 600)
    alarm = np.where(seasonal, 0, severity / tolerance)
    imports = np.where(seasonal, dice.log_uniform(2e-6, 4e-5), dice.log_uniform(3e-8, 1e-5))

    # A region's curve is a sum, of districts or of strains, whose waves need not coincide.
    discord = np.where(seasonal, dice.uniform(0.03, 0.1), dice.uniform(0, 0.08))
    shares = dice.rng.dirichlet(np.full(_STRATA, 1.5), dice.outbreaks).T
    own_contact = np.stack([dice.wander(discord, 90, smooth=10) for _ in shares], axis=1)
    own_imports = np.stack([np.exp(dice.wander(0.8, 60)) * ~ended for _ in shares], axis=1)
    infections = _run(
        dice,
        log_contact[:, None] + own_contact,
        alarm,
        imports * own_imports,
        variants.escape,
        seasonal,
    )
    return Epidemics(
        _flatten(dice, (infections * shares).sum(axis=1), ~seasonal), severity, seasonal
    )


def _flatten(dice: Dice, infections: Array, eligible: Mask) -> Array:
    """Some diseases only smoulder, with shallow waves or none."""
    depth = np.where(eligible & dice.chance(0.12), dice.uniform(-0.2, 0.8).clip(min=0), 1)
    usual = infections.mean(axis=0) + 1e-12
    return usual * (infections / usual) ** depth


def _run(
    dice: Dice, log_contact: Array, alarm: Array, imports: Array, escape: Array, seasonal: Mask
) -> Array:
    """Infections a head as (day, stratum, outbreak), like `log_contact` and `imports`."""
    generation = np.where(seasonal, dice.uniform(3, 5), dice.uniform(4, 7))
    waning = 1 / np.where(seasonal, dice.log_uniform(250, 1200), dice.log_uniform(120, 450))
    # Uneven mixing makes immunity bite sooner than its share of the population suggests.
    unevenness = dice.uniform(1, 2.6)
    news_delay, caution = dice.uniform(5, 20), dice.uniform(0, 0.25)
    tightening, easing = dice.log_uniform(0.006, 0.05), dice.log_uniform(0.002, 0.009)
    goal = np.log(dice.uniform(0.68, 0.95))

    susceptible = np.where(seasonal, dice.uniform(0.65, 0.95), dice.uniform(0.85, 1))
    susceptible = np.tile(susceptible, (_STRATA, 1))
    infectious = np.tile(dice.log_uniform(1e-7, 1e-4), (_STRATA, 1))
    perceived, control = np.zeros((2, *infectious.shape))
    infections = np.empty(log_contact.shape)
    for day in range(dice.days):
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


def _variants(dice: Dice, seasonal: Mask) -> _Variants:
    """Each variant takes over along a logistic curve, the faster the fitter it is."""
    log_advantage, escape, log_severity = np.zeros((3, *dice.shape))
    interval = dice.log_uniform(80, 220)
    midpoint = dice.uniform(0, 300)
    for _ in range(dice.days // 80):
        fitness = dice.log_uniform(0.12, 0.9) * np.where(seasonal, 0.3, 1.0)
        share = expit((dice.day - midpoint) * (0.04 + fitness * dice.uniform(0.12, 0.25)))
        takeover = np.diff(share, axis=0, prepend=share[:1])
        evasive = dice.uniform(0.2, 1)
        log_advantage += fade(takeover * fitness * (1 - 0.5 * evasive), 400)
        escape += takeover * fitness * evasive
        # A variant that reinfects the immune kills fewer of those whom it infects.
        log_severity += share * dice.normal(0.15 - 2.2 * fitness**1.5 * evasive, 0.2) * ~seasonal
        midpoint += interval * dice.uniform(0.6, 1.5)
    return _Variants(log_advantage, escape, np.maximum(log_severity, -2.0))


def _vaccination(dice: Dice) -> Array:
    """The progress of a campaign, from 0 to 1."""
    progress = expit((dice.day - dice.uniform(100, 650)) / dice.uniform(25, 60))
    return progress * dice.chance(0.75)


def _seasons(dice: Dice, day_of_year: Array, seasonal: Mask) -> Array:
    """Transmission peaks in the northern winter for most outbreaks, and anywhen for the rest."""
    northern = dice.chance(0.7)
    peak = np.where(northern, dice.normal(-15, 22), dice.uniform(0, 365))
    strength = np.where(seasonal, dice.uniform(0.1, 0.28), dice.uniform(0, 0.2))
    # Gatherings before the new year, then closed schools.
    since_christmas = (day_of_year + 189) % 365.25 - 182
    holidays = 0.4 * np.exp(-(((since_christmas + 7) / 7) ** 2))
    holidays -= np.exp(-(((since_christmas - 7) / 8) ** 2))
    holidays *= np.where(seasonal, dice.uniform(0.05, 0.35), dice.uniform(0, 0.15))
    return strength * np.cos(2 * np.pi * (day_of_year - peak) / 365.25) + holidays


def _behaviour(dice: Dice) -> Array:
    """Changes in contact that nothing in the counts explains: slow, quick and sudden."""
    slow = dice.wander(dice.uniform(0.04, 0.16), dice.log_uniform(25, 90), smooth=10)
    quick = dice.wander(dice.log_uniform(0.035, 0.13), 9, smooth=3)
    sudden = fade(dice.events(150) * dice.noise() * 0.15, dice.log_uniform(15, 80))
    return slow + quick + sudden
