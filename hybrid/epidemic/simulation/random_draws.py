"""Random draws for a batch of outbreaks: constants as (outbreak,), series as (step, outbreak).

A step is a day or a week. Outbreaks come in files of `REGIONS`, whose draws are correlated.
"""

import copy

import numpy as np
import scipy
from scipy.special import ndtr

from hybrid.types import Array, Mask

REGIONS = 10


class RandomDraws:
    def __init__(self, files: int, steps: int, seed: int) -> None:
        self.rng = np.random.default_rng(seed)
        self.outbreaks, self.steps = files * REGIONS, steps
        self.shape = (steps, self.outbreaks)
        self.step = np.arange(steps)[:, None]
        self._correlation: Array | float = 0.0

    def correlated(self, correlation: Array | float = 1.0) -> "RandomDraws":
        """The same stream, with this correlation between the regions of a file."""
        draws = copy.copy(self)
        draws._correlation = correlation
        return draws

    def uniform(self, low: Array | float, high: Array | float) -> Array:
        return low + (high - low) * ndtr(self._gaussian())

    def log_uniform(self, low: Array | float, high: Array | float) -> Array:
        return np.exp(self.uniform(np.log(low), np.log(high)))

    def normal(self, mean: Array | float, spread: Array | float) -> Array:
        return mean + spread * self._gaussian()

    def chance(self, probability: Array | float) -> Mask:
        return self.uniform(0, 1) < probability

    def events(self, every: Array | float) -> Mask:
        """Steps at which something happens, on average `every` so many."""
        own = self.rng.random(self.shape, np.float32)
        common = self.rng.random((self.steps, self.outbreaks // REGIONS), np.float32)
        is_common = common.repeat(REGIONS, axis=1) * every < self._correlation
        return is_common | (own * every < 1 - self._correlation)

    def noise(self) -> Array:
        return self._gaussian(self.steps)

    def _gaussian(self, *steps: int) -> Array:
        own = self.rng.standard_normal((*steps, self.outbreaks), np.float32)
        common = self.rng.standard_normal((*steps, self.outbreaks // REGIONS), np.float32)
        common = common.repeat(REGIONS, axis=-1)
        return np.sqrt(self._correlation) * common + np.sqrt(1 - self._correlation) * own

    def wander(self, spread: Array | float, memory: Array | float, smooth: float = 1) -> Array:
        """A series around zero that forgets in `memory` steps and turns in `smooth` steps."""
        shocks = self.noise() * np.sqrt(2 * (memory + smooth)) / smooth / memory
        return spread * fade(fade(shocks, smooth), memory)

    def spells(self, every: Array | float, lasting: Array | float) -> Mask:
        """Runs of steps, `every` so many apart and `lasting` so many, on average."""
        starts, ends = self.events(every), self.events(lasting)
        return _latest(starts) > _latest(ends & ~starts)

    def onset(self, share: float) -> Mask:
        """True from a random step on, in this share of the outbreaks."""
        return self.chance(share) & (self.step > self.uniform(-0.2, 1) * self.steps)


def fade(shocks: Array, memory: Array | float) -> Array:
    """Add up the shocks, forgetting each over `memory` steps."""
    kept, total = 1 - 1 / memory, shocks.astype(float)
    for day in range(1, len(total)):
        total[day] += kept * total[day - 1]
    return total


def delay(daily: Array, mean: Array, shape: Array | float) -> Array:
    """Spread each day's count over later days, by a gamma distribution."""
    lag = np.arange(90)[:, None] + 0.5
    log_density = (shape - 1) * np.log(lag) - lag * shape / mean
    kernel = np.exp(log_density - log_density.max(axis=0))
    return np.maximum(
        scipy.signal.fftconvolve(daily, kernel / kernel.sum(axis=0), axes=0)[: len(daily)], 0
    )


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
