"""Random draws for a batch of outbreaks: constants as (outbreak,), series as (day, outbreak)."""

import numpy as np
from scipy.signal import fftconvolve

from hybrid.types import Array, Mask


class Dice:
    def __init__(self, outbreaks: int, days: int, seed: int) -> None:
        self.rng = np.random.default_rng(seed)
        self.outbreaks, self.days = outbreaks, days
        self.shape = (days, outbreaks)
        self.day = np.arange(days)[:, None]

    def uniform(self, low: Array | float, high: Array | float) -> Array:
        return self.rng.uniform(low, high, self.outbreaks)

    def log_uniform(self, low: Array | float, high: Array | float) -> Array:
        return np.exp(self.uniform(np.log(low), np.log(high)))

    def normal(self, mean: Array | float, spread: Array | float) -> Array:
        return self.rng.normal(mean, spread, self.outbreaks)

    def chance(self, probability: Array | float) -> Mask:
        return self.uniform(0, 1) < probability

    def events(self, every: Array | float) -> Mask:
        """Days on which something happens, on average `every` so many days."""
        return self.rng.random(self.shape, np.float32) * every < 1

    def noise(self) -> Array:
        return self.rng.standard_normal(self.shape, np.float32)

    def wander(self, spread: Array | float, memory: Array | float, smooth: float = 1) -> Array:
        """A series around zero that forgets in `memory` days and turns in `smooth` days."""
        shocks = self.noise() * np.sqrt(2 * (memory + smooth)) / smooth / memory
        return spread * fade(fade(shocks, smooth), memory)

    def spells(self, every: Array | float, lasting: Array | float) -> Mask:
        """Runs of days, `every` so many days apart and `lasting` so many, on average."""
        starts, ends = self.events(every), self.events(lasting)
        return _latest(starts) > _latest(ends & ~starts)

    def onset(self, share: float) -> Mask:
        """True from a random day on, in this share of the outbreaks."""
        return self.chance(share) & (self.day > self.uniform(-0.2, 1) * self.days)


def fade(shocks: Array, memory: Array | float) -> Array:
    """Add up the shocks, forgetting each over `memory` days."""
    kept, total = 1 - 1 / memory, shocks.astype(float)
    for day in range(1, len(total)):
        total[day] += kept * total[day - 1]
    return total


def delay(daily: Array, mean: Array, shape: Array | float) -> Array:
    """Spread each day's count over later days, by a gamma distribution."""
    lag = np.arange(90)[:, None] + 0.5
    log_density = (shape - 1) * np.log(lag) - lag * shape / mean
    kernel = np.exp(log_density - log_density.max(axis=0))
    return np.maximum(fftconvolve(daily, kernel / kernel.sum(axis=0), axes=0)[: len(daily)], 0)


def hold_back(daily: Array, held: Array | Mask) -> Array:
    """Each day, keep the share `held` of all that is still unpublished for a later day."""
    published, waiting = np.empty(daily.shape), np.zeros(daily.shape[1])
    for day, share in enumerate(held):
        due = waiting + daily[day]
        waiting = np.round(due * share)
        published[day] = due - waiting
    return published


def _latest(events: Mask) -> Array:
    return np.maximum.accumulate(np.where(events, np.arange(len(events))[:, None], -1), axis=0)
