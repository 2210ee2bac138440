"""How a series varies from weeks to years, as a sum of parts whose sizes its variogram gives.

The parts and their usual sizes were chosen on simulated seasons and on early years of real ones;
`experiments/seasons.py` scores them there.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy

from hybrid.periods import Period
from hybrid.types import Array

NOISE, PASSING, LASTING = slice(0, 1), slice(1, 6), slice(6, None)
USUAL_VARIANCES = np.array([0.047, 0.07, 0.2, 0.1, 0.11, 0.025, 0.15, 0.37, 0.035, 0.015])
"""Of each of `correlations`, in a series whose own variance is about 1."""

_LONGEST_LAG_YEARS = 4
_SIZE_STRENGTH = 0.1  # What a variance of 1 counts for: as much as a month of data.
_LEAST_RATIO = 0.01  # No part is ever ruled out.
_SEASON_YEARS = 80
_HARMONICS = np.arange(3, 13)


@lru_cache(maxsize=8)
def correlations(period: Period, lags: int) -> Array:
    """As (part, lag), from a lag of zero."""
    years = np.arange(lags) / period.a_year

    def smooth(length: float) -> Array:  # Matérn's, of order 3/2.
        distance = 3**0.5 * years / length
        return (1 + distance) * np.exp(-distance)

    def wave(a_year: float, lasts: float) -> Array:
        return np.cos(2 * np.pi * a_year * years) * np.exp(-years / lasts)

    harmonics = [wave(n, _SEASON_YEARS) for n in _HARMONICS.tolist()]
    return np.array(
        [
            years == 0,
            smooth(0.07),  # A few weeks' swing.
            smooth(0.18),  # A wave.
            wave(0, 0.8),  # A good or a bad year.
            wave(1 / 3.2, 3.8),  # Immunity, which great years build and quiet ones wear off.
            wave(1, 1.1),  # An early or a late season.
            wave(0, 5.4),  # The level, which drifts as surveillance changes.
            wave(1, _SEASON_YEARS),  # The usual season,
            wave(2, _SEASON_YEARS),  # its second wave,
            np.average(harmonics, axis=0, weights=_HARMONICS**-2.5),  # and its finer shape.
        ]
    )


@dataclass(frozen=True, eq=False)
class Variogram:
    """Half the mean squared difference between values that lie 1, 2, ... periods apart."""

    halves: Array
    pairs: Array
    period: Period

    @classmethod
    def of(cls, series: Sequence[Array], period: Period) -> "Variogram":
        """Series move together, so that several count for only the root of their number."""
        lags = int(_LONGEST_LAG_YEARS * period.a_year)

        def lagged(later: Array, earlier: Array) -> Array:
            return scipy.signal.correlate(np.pad(later, (0, lags)), earlier, mode="valid")[1:]

        squares, pairs = np.zeros((2, lags))
        for values in series:
            known, x = np.isfinite(values).astype(float), np.nan_to_num(values)
            squares += lagged(x**2, known) + lagged(known, x**2) - 2 * lagged(x, x)
            pairs += lagged(known, known).round()
        return cls(squares / 2 / np.maximum(pairs, 1), pairs / len(series) ** 0.5, period)

    def variances(self, prior: Array, strength: float) -> Array:
        """Those that fit it best, drawn toward the proportions of `prior`.

        This is Cressie's weighted least squares, with each octave of lags counting alike.
        """
        a_year, lags = self.period.a_year, np.arange(1, len(self.halves) + 1)
        shapes = 1 - correlations(self.period, len(lags) + 1)[:, 1:].T
        weights = self.pairs / a_year**2 / (lags / a_year + 0.05)
        sizes = [*(self.halves / (shapes @ prior)), 1 / prior.sum()]
        found = prior = prior * np.average(sizes, weights=[*weights, _SIZE_STRENGTH])
        for _ in range(4):
            rows = np.sqrt(weights) / (shapes @ found)
            # The pull slackens on a part that the data show to be far larger.
            pull = np.sqrt(strength * np.minimum(prior / found, 1))
            design = np.vstack([shapes * rows[:, None] * prior, np.diag(pull)])
            ratios = scipy.optimize.nnls(design, np.append(self.halves * rows, pull))[0]
            found = prior * (ratios + _LEAST_RATIO)
        return found
