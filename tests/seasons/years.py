"""Series with a known season."""

import numpy as np

from hybrid.periods import WEEK
from hybrid.seasons.history import History
from hybrid.signals import SIGNALS


def day(date):
    return int(np.datetime64(date, "D").astype(int))


def wave(days, peak="2001-01-20", width=25):
    """1 on the date of `peak` in every year, and a bell of `width` days around it."""
    apart = (np.asarray(days) - day(peak) + 182.625) % 365.25 - 182.625
    return np.exp(-0.5 * (apart / width) ** 2)


def winters(days):
    return 0.2 + 2.9 * wave(days)


def history(shape=winters, years=8, end="2023-09-16", period=WEEK, signal="percent", **noise):
    days = period.ends(day(end), np.arange(1 - round(years * period.a_year), 1))
    rng = np.random.default_rng(noise.get("seed", 0))
    values = shape(days) * np.exp(noise.get("noise", 0.05) * rng.standard_normal(len(days)))
    values = rng.poisson(values).astype(float) if SIGNALS[signal].is_count else values
    return History(values, period, day(end), SIGNALS[signal])


def step(past, date):
    """The column of paths in which `date` lies."""
    return int(past.period.steps(past.last_day, day(date))) - 1
