"""Hospitals simulated patient by patient, so that each stay is known."""

import numpy as np
import pandas as pd

DAYS = 240
STAYS = {
    "exponential": lambda rng, mean, size: rng.exponential(mean, size),
    "gamma": lambda rng, mean, size: rng.gamma(3, mean / 3, size),
    "lognormal": lambda rng, mean, size: rng.lognormal(np.log(mean) - 0.32, 0.8, size),
}


def hospital(rng, expected, stay, spread="lognormal", share=1.0):
    """Each day's admissions, and the census at its end."""
    admissions = rng.poisson(expected)
    came = np.repeat(np.arange(len(expected)), rng.binomial(admissions, share))
    left = came + rng.random(len(came)) + STAYS[spread](rng, stay, len(came))
    days = np.arange(len(expected))
    census = np.searchsorted(came, days, "right") - np.searchsorted(np.sort(left), days + 1)
    dates = pd.date_range("2025-01-05", periods=len(expected))
    return pd.DataFrame({"date": dates, "new_admissions": admissions, "occupancy": census})


def waves(rng, days=DAYS):
    """Expected admissions, whose growth wanders."""
    growth = np.zeros(days)
    for day in range(1, days):
        growth[day] = 0.96 * growth[day - 1] + rng.normal(0, 0.007)
    level = growth.cumsum()
    return np.exp(rng.uniform(1, 4.5) + (level - level[-40]).clip(max=2))


def by_week(table):
    weeks = table.groupby(np.arange(len(table)) // 7)
    return weeks.agg({"date": "last", "new_admissions": "sum", "occupancy": "last"})[:-1]
