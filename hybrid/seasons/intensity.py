"""How unusual a value is, by the moving epidemic method (Vega and others, 2013 and 2015)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from hybrid.periods import WEEK, Period
from hybrid.types import Array, Indices

INTENSITIES = ("below threshold", "low", "moderate", "high", "very high")
FEWEST_SEASONS = 2

_LEAST_WEEKLY_SHARE = 0.028
"""An epidemic is lengthened while another week adds this much of the season's total."""
_WEEKS_USED = 30
_MOST_WEEKS_A_SEASON = 6
"""The method asks for five seasons. With fewer, its 30 weeks would reach far down the slopes."""
_EPIDEMIC_LEVEL = 0.95
_INTENSITY_LEVELS = (0.4, 0.9, 0.975)
_CANCELLED = 0.2
"""A season whose peak is under this share of the median one is left out, as 2020–21 usually is."""


@dataclass(frozen=True, eq=False)
class IntensityScale:
    thresholds: Array
    """Where each of `INTENSITIES` but the first begins."""
    seasons: int
    """How many they rest on."""

    @classmethod
    def of(cls, seasons: Array, period: Period) -> "IntensityScale | None":
        """From values as (season, period). None unless enough of the seasons had an epidemic."""
        reported = [season[np.isfinite(season)] for season in seasons]
        if len(reported) < FEWEST_SEASONS:
            return None
        weeks = period.days / WEEK.days
        least_peak = _CANCELLED * np.median([season.max() for season in reported])
        split = [_split(season, weeks) for season in reported if season.max() > least_peak]
        split = [(before, epidemic) for before, epidemic in split if len(epidemic)]
        if len(split) < max(FEWEST_SEASONS, len(reported) / 2):
            return None
        each = max(round(min(_WEEKS_USED / len(split), _MOST_WEEKS_A_SEASON) / weeks), 1)
        before, epidemic = (
            np.concatenate([np.sort(values)[-each:] for values in part])
            for part in zip(*split, strict=True)
        )
        if len(before) < 2:
            return None
        onset = before.mean() + ndtri(_EPIDEMIC_LEVEL) * before.std(ddof=1)
        logs = np.log(epidemic[epidemic > 0])
        levels = np.exp(logs.mean() + ndtri(_INTENSITY_LEVELS) * logs.std(ddof=1))
        return cls(np.maximum.accumulate([onset, *levels]), len(split))

    def level(self, value: float) -> str:
        return INTENSITIES[self._ranks(value)]

    def chances(self, values: Array) -> dict[str, float]:
        counts = np.bincount(self._ranks(values), minlength=len(INTENSITIES))
        return dict(zip(INTENSITIES, (counts / len(values)).tolist(), strict=True))

    def _ranks(self, values: ArrayLike) -> Indices:
        return np.searchsorted(self.thresholds, np.asarray(values))


def _split(season: Array, weeks: float) -> tuple[Array, Array]:
    """The values before the epidemic, and those in it. `weeks` is the length of a period."""
    totals = np.append(0, season.cumsum())
    starts = np.arange(len(season))
    ends = starts[:, None] + 1 + starts  # By length and start.
    windows = np.where(ends < len(totals), totals.take(ends, mode="clip") - totals[:-1], -np.inf)
    gains = np.diff(windows.max(axis=1), prepend=0) / totals[-1]
    # Smoothed, so that a dip over the holidays does not end the epidemic.
    gains = np.convolve(np.pad(gains, 1, mode="edge"), [0.25, 0.5, 0.25], mode="valid")
    length = int(np.argmax(np.append(gains, 0) < _LEAST_WEEKLY_SHARE * weeks))
    start = int(windows[length - 1].argmax())
    return season[:start], season[start : start + length]
