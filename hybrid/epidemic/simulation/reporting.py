"""What publishing does to counts: noise, weekdays, holidays, outages, backlogs, corrections."""

from dataclasses import dataclass

import numpy as np

from hybrid.epidemic.calendar import since_christmas
from hybrid.epidemic.simulation.random_draws import RandomDraws, fade, hold_back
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


def office(draws: RandomDraws, day_of_year: Array, hospital: Mask) -> Office:
    """A `hospital` counts admissions, which keep no holidays and are seldom late."""
    weekday = (draws.step + draws.uniform(0, 7).astype(int)) % 7
    days = since_christmas(np.floor(day_of_year))
    feast = np.isin(days - draws.chance(0.5), (-1, 0, 1, 6, 7)) | draws.events(60)
    quiet = (days >= -2) & (days <= 8)
    holiday = np.maximum(feast * draws.uniform(0.1, 0.8), quiet * draws.uniform(0, 0.3))

    flawless = draws.chance(0.04)
    holiday *= ~hospital & ~flawless
    sloppiness = np.where(flawless, 0.02, draws.log_uniform(0.25, 3))
    no_weekends = draws.onset(0.4) & (weekday >= np.where(draws.chance(0.75), 5, 6))
    twice_weekly = draws.onset(0.07) & (weekday != 1) & (weekday != 4)
    # A weekly report sometimes slips by a day, or misses a week.
    weekly = draws.onset(0.25)
    report_day = draws.uniform(0, 5).astype(int) + draws.spells(90 / sloppiness, 8)
    missed = draws.events(draws.log_uniform(12, 600)) | (feast & draws.chance(0.3))
    abandoned = draws.chance(0.06) & (draws.step > draws.uniform(0.3, 1) * draws.steps)
    outage = draws.spells(900 / sloppiness, 7)
    closed = np.where(weekly, weekday != report_day, no_weekends | twice_weekly | missed)
    closed = (closed | outage) & ~hospital & ~flawless | abandoned
    return Office(weekday, holiday, closed, sloppiness)


def count(draws: RandomDraws, expected: Array, habits: Office, roughness: float) -> Array:
    """Whole counts around `expected`, with weekday and holiday dips and overdispersion."""
    dip = draws.rng.normal(0, 0.3, (7, draws.outbreaks))
    dip += np.where(draws.chance(0.5), _WEEKEND_DIP, 0)
    dip += np.where(draws.chance(0.5), _MONDAY_DIP, 0)
    pattern = np.take_along_axis(dip, habits.weekday, axis=0)
    pattern = np.exp(
        pattern
        * draws.uniform(-0.05, 1).clip(min=0)
        * (habits.sloppiness > 0.1)
        * np.exp(draws.wander(0.3, 150))
    )
    pattern /= np.maximum(fade(pattern, 60) / fade(np.ones(draws.shape), 60), 0.1)
    unrest = roughness * habits.sloppiness * np.exp(draws.wander(0.4, 100))
    daily = draws.noise() * np.minimum(draws.log_uniform(0.03, 0.17) * unrest, 0.8)
    lingering = draws.wander(draws.log_uniform(0.01, 0.065), 5) * unrest
    lost = habits.holiday * draws.uniform(0.2, 1)
    counts = draws.rng.poisson(expected * pattern * np.exp(daily + lingering) * (1 - lost))
    return hold_back(counts.astype(float), habits.holiday * draws.uniform(0, 0.8))


def publish(draws: RandomDraws, counts: Array, habits: Office) -> Array:
    """Add backlogs and corrections, and publish only on the days that the office is open."""
    recent = fade(counts, 30) / 30
    size = np.round(recent * np.exp(1.3 + 1.5 * draws.noise()))
    backlog = draws.events(400 / habits.sloppiness) * size
    correction = draws.events(900 / habits.sloppiness) * np.minimum(
        size, counts.cumsum(axis=0) // 4
    )
    stalled = draws.spells(1200 / habits.sloppiness, 8)
    # What went uncounted in a stall is sometimes never made up.
    counts = counts * ~(stalled & draws.chance(0.4))
    return hold_back(counts + backlog - correction, habits.closed | stalled)


def publish_recoveries(draws: RandomDraws, counts: Array, habits: Office) -> Array:
    """Recoveries are the first series to be neglected: they freeze, then jump."""
    neglected = draws.onset(0.5) | draws.chance(0.15)
    brief = draws.spells(draws.log_uniform(1.5, 20), draws.log_uniform(1.2, 6))
    long = draws.spells(draws.log_uniform(15, 200), draws.log_uniform(8, 30))
    return hold_back(counts, habits.closed | (neglected & (brief | long)))
