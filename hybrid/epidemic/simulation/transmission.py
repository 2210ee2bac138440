"""How infections rise and fall: immunity, variants, seasons, and people's response."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from hybrid.epidemic.simulation.dice import Dice, fade
from hybrid.types import Array, Mask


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
    """Run an SIRS epidemic whose reproduction number responds to the burden that it causes."""
    seasonal = dice.chance(0.22)
    variants = _variants(dice, seasonal)
    vaccinated = _vaccination(dice) * ~seasonal
    severity = np.exp(variants.log_severity - vaccinated * dice.uniform(0.3, 2.0))
    log_contact = (
        np.log(np.where(seasonal, dice.uniform(1.15, 1.7), dice.log_uniform(1.3, 2.4)))
        + variants.log_advantage
        + _seasons(dice, day_of_year, seasonal)
        + _behaviour(dice) * np.where(seasonal, 0.55, 1.0)
        - vaccinated * dice.uniform(0, 0.4)
    )
    tolerance = dice.log_uniform(1e-4, 2.5e-3) * np.exp(dice.wander(0.7, 120) + dice.day / 700)
    alarm = np.where(seasonal, 0, severity / tolerance)
    # Some outbreaks are stamped out for good.
    ended = dice.onset(0.04)
    imports = dice.log_uniform(3e-8, 1e-5) * np.exp(dice.wander(0.7, 60)) * ~ended
    imports *= np.where(seasonal, 6, 1)
    infections = _run(dice, log_contact - 1.2 * ended, alarm, imports, variants.escape, seasonal)
    return Epidemics(infections, severity, seasonal)


def _run(
    dice: Dice, log_contact: Array, alarm: Array, imports: Array, escape: Array, seasonal: Mask
) -> Array:
    generation = np.where(seasonal, dice.uniform(2.5, 4.5), dice.uniform(4, 7))
    waning = 1 / np.where(seasonal, dice.log_uniform(250, 1200), dice.log_uniform(120, 600))
    # Uneven mixing makes immunity bite sooner than its share of the population suggests.
    unevenness = dice.uniform(1, 2.6)
    news_delay, caution = dice.uniform(5, 20), dice.uniform(0, 0.25)
    tightening, easing = dice.log_uniform(0.006, 0.05), dice.log_uniform(0.002, 0.009)
    goal = np.log(dice.uniform(0.68, 0.95))

    susceptible = np.where(seasonal, dice.uniform(0.65, 0.95), dice.uniform(0.85, 1))
    infectious = dice.log_uniform(1e-7, 1e-4)
    perceived, control = np.zeros((2, dice.outbreaks))
    infections = np.empty(dice.shape)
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
        perceived += (infections[day] - perceived) / news_delay
    return infections


def _variants(dice: Dice, seasonal: Mask) -> _Variants:
    """Each variant takes over along a logistic curve, the faster the fitter it is."""
    log_advantage, escape, log_severity = np.zeros((3, *dice.shape))
    interval = dice.log_uniform(90, 260)
    midpoint = dice.uniform(0, 300)
    for _ in range(dice.days // 90):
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
    strength = np.where(seasonal, dice.uniform(0.08, 0.3), dice.uniform(0, 0.2))
    # Gatherings before the new year, then closed schools.
    since_christmas = (day_of_year + 189) % 365.25 - 182
    break_ = np.exp(-(((since_christmas - 6) / 8) ** 2)) * dice.uniform(0, 0.3) * seasonal
    return strength * np.cos(2 * np.pi * (day_of_year - peak) / 365.25) - break_


def _behaviour(dice: Dice) -> Array:
    """Changes in contact that nothing in the counts explains: slow, quick and sudden."""
    slow = dice.wander(dice.uniform(0.04, 0.18), dice.log_uniform(25, 90), smooth=10)
    quick = dice.wander(dice.log_uniform(0.02, 0.09), 6, smooth=2)
    sudden = fade(dice.events(150) * dice.noise() * 0.15, dice.log_uniform(15, 80))
    return slow + quick + sudden
