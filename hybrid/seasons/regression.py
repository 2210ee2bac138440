"""A second opinion on the mean: the usual season, plus what is left of today's departure from it.

A ridge regression for each step ahead, pooled over a file's series, tells how much is left.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from hybrid.periods import Period
from hybrid.seasons.history import MOST_YEARS
from hybrid.types import Array

_SMOOTHING_YEARS = 0.02
_OWN_SPANS, _COMMON_SPANS = (0.04, 0.115, 1, 3), (0.04, 0.115, 1)
"""The years over which a series' departure, and the mean one of all, are averaged."""
_PENALTY = 0.3
_YEARS_AHEAD = 2


@dataclass(frozen=True, eq=False)
class DepartureRegression:
    period: Period
    coefficients: Array
    """As (step, feature), for a year ahead."""
    common: Array
    """The features that all series share, at the origin."""

    @classmethod
    def of(cls, series: Array, period: Period) -> "DepartureRegression":
        """From standardised values as (series, time), with NaN where there is none."""
        departures = series - _usual(series, period)[:, : series.shape[1]]
        is_known = np.isfinite(departures)
        mean = np.nansum(departures, axis=0) / np.maximum(is_known.sum(axis=0), 1)
        common = _trailing(mean[None], _COMMON_SPANS, period)
        own = _trailing(departures, _OWN_SPANS, period)
        features = np.concatenate([own, common.repeat(len(series), axis=0)], axis=-1)
        # Series move together, so that several count for only the root of their number.
        penalty = _PENALTY * period.a_year * len(series) ** 0.5 * np.eye(features.shape[-1])
        coefficients = []
        for step in range(1, round(period.a_year) + 1):
            pairs = is_known[:, step:] & is_known[:, :-step]
            x, y = features[:, :-step][pairs], departures[:, step:][pairs]
            coefficients.append(np.linalg.solve(x.T @ x + penalty, x.T @ y))
        return cls(period, np.array(coefficients), common[0, -1])

    def mean(self, values: Array, steps: int) -> Array:
        usual, ahead = _usual(values[None], self.period), np.arange(steps)
        own = _trailing(values - usual[:, : len(values)], _OWN_SPANS, self.period)[0, -1]
        left = self.coefficients @ np.append(own, self.common)
        return usual[0].take(len(values) + ahead, mode="clip") + left.take(ahead, mode="clip")


def _usual(series: Array, period: Period) -> Array:
    """The mean of the other years at each time, and at those ahead.

    The following year is left out too, since it is what the regression is to predict.
    """
    ahead = round(_YEARS_AHEAD * period.a_year)
    both = np.pad([np.nan_to_num(series), np.isfinite(series)], ((0, 0), (0, 0), (0, ahead)))
    summed = np.zeros(both.shape)
    for years in range(1, MOST_YEARS + 1):
        apart = round(years * period.a_year)
        summed[..., apart:] += both[..., :-apart]
        if years > 1:
            summed[..., :-apart] += both[..., apart:]
    sums, counts = scipy.ndimage.gaussian_filter1d(summed, _SMOOTHING_YEARS * period.a_year)
    return sums / (counts + 0.05)  # Where no year has a value, it is the series' mean.


def _trailing(values: Array, spans: tuple[float, ...], period: Period) -> Array:
    """The mean of the known values in each span up to each time, as (series, time, span)."""
    running = np.cumsum([np.nan_to_num(values), np.isfinite(values)], axis=-1)
    means = []
    for span in spans:
        count = max(round(span * period.a_year), 1)
        sums, known = running - np.pad(running, ((0, 0), (0, 0), (count, 0)))[..., :-count]
        means.append(sums / np.maximum(known, 1))
    return np.stack(means, axis=-1)
