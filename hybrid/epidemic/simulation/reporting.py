"""What publishing does to counts: noise, weekdays, holidays, outages, backlogs, corrections."""

from dataclasses import dataclass

import numpy as np

from hybrid.epidemic.simulation.dice import Dice, fade, hold_back
from hybrid.types import Array, Indices, Mask

# Log factors from Monday to Sunday: the weekend shows at once, or a day late.
_WEEKEND_DIP = np.array([0, 0.3, 0.2, 0.1, 0, -0.7, -1.2])[:, None]
_MONDAY_DIP = np.array([-1.2, 0.3, 0.3, 0.2, 0.1, 0, -0.5])[:, None]


@dataclass(frozen=True)
class Office:
    """The habits that all series of one outbreak share, as (day, outbreak) unless constant."""

    weekday: Indices
    holiday: Array
    """From 0 on a working day to 1 on a day when all is shut."""
    closed: Mask
    sloppiness: Array


def office(dice: Dice, day_of_year: Array, hospital: Mask) -> Office:
    """A `hospital` counts admissions, which keep no holidays and are seldom late."""
    weekday = (dice.day + dice.uniform(0, 7).astype(int)) % 7
    since_christmas = (np.floor(day_of_year) + 189) % 365 - 182
    feast = np.isin(since_christmas - dice.chance(0.5), (-1, 0, 1, 6, 7)) | dice.events(60)
    quiet = (since_christmas >= -2) & (since_christmas <= 8)
    holiday = np.maximum(feast * dice.uniform(0.1, 0.8), quiet * dice.uniform(0, 0.3))

    flawless = dice.chance(0.04)
    holiday *= ~hospital & ~flawless
    sloppiness = np.where(flawless, 0.02, dice.log_uniform(0.25, 3))
    no_weekends = dice.onset(0.4) & (weekday >= np.where(dice.chance(0.75), 5, 6))
    twice_weekly = dice.onset(0.07) & (weekday != 1) & (weekday != 4)
    # A weekly report sometimes slips by a day, or misses a week.
    weekly = dice.onset(0.25)
    report_day = dice.uniform(0, 5).astype(int) + dice.spells(90 / sloppiness, 8)
    missed = dice.events(dice.log_uniform(12, 600)) | (feast & dice.chance(0.3))
    abandoned = dice.chance(0.06) & (dice.day > dice.uniform(0.3, 1) * dice.days)
    outage = dice.spells(900 / sloppiness, 7)
    closed = np.where(weekly, weekday != report_day, no_weekends | twice_weekly | missed)
    closed = (closed | outage) & ~hospital & ~flawless | abandoned
    return Office(weekday, holiday, closed, sloppiness)


def count(dice: Dice, expected: Array, habits: Office, roughness: float) -> Array:
    """Whole counts around `expected`, with weekday and holiday dips and overdispersion."""
    dip = dice.rng.normal(0, 0.3, (7, dice.outbreaks))
    dip += np.where(dice.chance(0.5), _WEEKEND_DIP, 0)
    dip += np.where(dice.chance(0.5), _MONDAY_DIP, 0)
    pattern = np.take_along_axis(dip, habits.weekday, axis=0)
    pattern = np.exp(
        pattern
        * dice.uniform(-0.05, 1).clip(min=0)
        * (habits.sloppiness > 0.1)
        * np.exp(dice.wander(0.3, 150))
    )
    pattern /= np.maximum(fade(pattern, 60) / fade(np.ones(dice.shape), 60), 0.1)
    unrest = roughness * habits.sloppiness * np.exp(dice.wander(0.4, 100))
    daily = dice.noise() * np.minimum(dice.log_uniform(0.03, 0.17) * unrest, 0.8)
    lingering = dice.wander(dice.log_uniform(0.01, 0.065), 5) * unrest
    lost = habits.holiday * dice.uniform(0.2, 1)
    counts = dice.rng.poisson(expected * pattern * np.exp(daily + lingering) * (1 - lost))
    return hold_back(counts.astype(float), habits.holiday * dice.uniform(0, 0.8))


def publish(dice: Dice, counts: Array, habits: Office) -> Array:
    """Add backlogs and corrections, and publish only on the days that the office is open."""
    recent = fade(counts, 30) / 30
    size = np.round(recent * np.exp(1.3 + 1.5 * dice.noise()))
    backlog = dice.events(400 / habits.sloppiness) * size
    correction = dice.events(900 / habits.sloppiness) * np.minimum(size, counts.cumsum(axis=0) // 4)
    stalled = dice.spells(1200 / habits.sloppiness, 8)
    # What went uncounted in a stall is sometimes never made up.
    counts = counts * ~(stalled & dice.chance(0.4))
    return hold_back(counts + backlog - correction, habits.closed | stalled)


def publish_recoveries(dice: Dice, counts: Array, habits: Office) -> Array:
    """Recoveries are the first series to be neglected: they freeze, then jump."""
    neglected = dice.onset(0.5) | dice.chance(0.15)
    brief = dice.spells(dice.log_uniform(1.5, 20), dice.log_uniform(1.2, 6))
    long = dice.spells(dice.log_uniform(15, 200), dice.log_uniform(8, 30))
    return hold_back(counts, habits.closed | (neglected & (brief | long)))
