"""Sample paths for up to a year and more, from a series' own years and those of its neighbours."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.special import chdtri, ndtri

from hybrid.periods import MONTH, WEEK, Period
from hybrid.seasons.covariance import USUAL_VARIANCES, Variogram
from hybrid.seasons.history import MOST_YEARS, History
from hybrid.seasons.process import Continuation
from hybrid.seasons.regression import DepartureRegression
from hybrid.seasons.screening import screened
from hybrid.seasons.transform import USUAL_CHANGE, Transform, usual_change
from hybrid.seasons.walk import toward_walk, walk_weight
from hybrid.types import Array

_USUAL_STRENGTH, _POOL_STRENGTH = 0.12, 0.6
"""How firmly a pool is held to the usual variances, and a series to its pool's."""
_SHARED_WEIGHT = 0.6
"""Of the forecast that goes by the pool's common course, against that of the series alone."""
_FEWEST_TO_SHARE = 3
_REGRESSION_WEIGHT = {WEEK: 0.4, MONTH: 0.2}
_USUAL_SHIFT, _MOST_SHIFT = 0.09, 0.12
"""In years. Where peaks are alike in size, more of what sets years apart is their timing."""
_PRIOR_YEARS = 0.2
_DEGREES_OF_FREEDOM = 12
_WIDTH, _SHORT_WIDTH = {WEEK: 0.94, MONTH: 0.83}, 0.45
"""The shocks' size is the first, plus the second over the years of history."""


@dataclass(frozen=True, eq=False)
class SeasonalPool:
    """What like series show together. None of them may go past the origin of the forecast."""

    period: Period
    change: float
    variances: Array
    common: Array | None
    """The standardised course that they share, up to the origin; None if they are too few."""
    own_variances: Array
    """Of what is left of each series without that."""
    regression: DepartureRegression
    walk_weight: float
    correlation: float = 0.6
    """Between two series' shocks."""

    @classmethod
    def of(cls, histories: Sequence[History], origin: int) -> "SeasonalPool":
        period = histories[0].period
        recent = round(MOST_YEARS * period.a_year)
        histories = [history.until(origin) for history in histories]
        histories = [screened(one) for one in histories if np.isfinite(one.values[-recent:]).any()]
        change = usual_change(histories)
        series = [_Standardised.of(history, change).values for history in histories]
        variances = _pooled(series, period)
        longest = max(map(len, series))
        aligned = np.array([_last(values, longest) for values in series])
        regression = DepartureRegression.of(aligned, period)
        walk = walk_weight(aligned, period)
        if len(series) < _FEWEST_TO_SHARE:
            return cls(period, change, variances, None, variances, regression, walk)
        common = _common_course(aligned)
        own = [_apart_from(common, values)[1] for values in series]
        return cls(period, change, variances, common, _pooled(own, period), regression, walk)

    @property
    def shift(self) -> float:
        return min(_USUAL_SHIFT * (USUAL_CHANGE / self.change) ** 2, _MOST_SHIFT)

    def paths(self, history: History, first: Array, shocks: Array) -> Array:
        """Values as (sample, step), like `shocks`. Each path begins with its row of `first`."""
        steps = shocks.shape[1]
        series = _Standardised.of(screened(history), self.change)
        ahead = self._continuation(series.values, self.variances, steps)
        if self.common is not None:
            loading, own = _apart_from(self.common, series.values)
            if np.isfinite(own[-1]):
                mean = self._continuation(own, self.own_variances, steps).mean
                mean = mean + loading * _common_ahead(self, steps)
                ahead = replace(ahead, mean=ahead.mean + _SHARED_WEIGHT * (mean - ahead.mean))
        years = np.isfinite(series.values).sum() / self.period.a_year
        weight = _REGRESSION_WEIGHT[self.period] * np.clip(years - 0.5, 0, 1)  # It needs a year.
        second = self.regression.mean(series.values, steps)
        ahead = replace(ahead, mean=ahead.mean + weight * (second - ahead.mean))
        width = _WIDTH[self.period] + _SHORT_WIDTH / max(years, 0.45)
        values = series.back(ahead.paths(series.forward(first), width * shocks))
        given, offset = first.shape[1], series.transform.offset
        start = first if given else np.full((len(first), 1), history.values[-1])
        start, later = (np.log(part + offset) for part in (start, values[:, given:].clip(0)))
        later = toward_walk(start, later, self.walk_weight, shocks[:, given:], self.period)
        values[:, given:] = np.exp(later) - offset
        values = history.signal.bounded(values.round() if history.signal.is_count else values)
        values[:, : first.shape[1]] = first
        return values

    def _continuation(self, values: Array, prior: Array, steps: int) -> Continuation:
        variances = Variogram.of([values], self.period).variances(prior, _POOL_STRENGTH)
        return Continuation.of(values, variances, self.period, steps, self.shift)


def draw_shocks(samples: int, steps: int, correlation: float, seed: int, own_seed: int) -> Array:
    """Student's t as (sample, step). Series that share `seed` are high and low together."""
    shared, own = np.random.default_rng([seed, 2]), np.random.default_rng([seed, 3, own_seed])
    levels = (np.arange(samples) + 0.5) / samples
    # One size for a whole path, since it is a year that is wild or tame.
    size = np.sqrt(_DEGREES_OF_FREEDOM / chdtri(_DEGREES_OF_FREEDOM, shared.permutation(levels)))
    normal = correlation**0.5 * shared.standard_normal((steps, samples))
    normal += (1 - correlation) ** 0.5 * own.standard_normal((steps, samples))
    # A Latin hypercube, so that chance makes no step narrow or wide.
    return (ndtri(levels)[normal.argsort().argsort()] * size).T


@dataclass(frozen=True, eq=False)
class _Standardised:
    values: Array
    transform: Transform
    centre: float
    spread: float

    @classmethod
    def of(cls, history: History, change: float) -> "_Standardised":
        transform = Transform.of(history, change)
        values = transform.forward(history.values)
        years = np.isfinite(values).sum() / history.period.a_year
        # A few calm weeks do not make a calm year: on logs, most series vary by about 1.
        variance = np.average([np.nanvar(values), 1], weights=[years, _PRIOR_YEARS])
        centre, spread = float(np.nanmean(values)), float(variance**0.5)
        return cls((values - centre) / spread, transform, centre, spread)

    def forward(self, values: Array) -> Array:
        return (self.transform.forward(values) - self.centre) / self.spread

    def back(self, values: Array) -> Array:
        return self.transform.back(self.centre + self.spread * values)


def _pooled(series: Sequence[Array], period: Period) -> Array:
    return Variogram.of(series, period).variances(USUAL_VARIANCES, _USUAL_STRENGTH)


def _last(values: Array, count: int) -> Array:
    return np.append(np.full(count, np.nan), values)[-count:]


def _common_course(series: Array) -> Array:
    """Their mean at each time, allowing for the level of those that are missing then."""
    counts, levels = np.isfinite(series).sum(axis=0), np.zeros((len(series), 1))
    for _ in range(4):
        course = np.nansum(series - levels, axis=0) / np.maximum(counts, 1)
        levels = np.nanmean(series - course, axis=1, keepdims=True)
    return np.where(counts >= min(len(series) / 4, counts.max()), course, np.nan)


def _apart_from(common: Array, values: Array) -> tuple[float, Array]:
    """How strongly a series follows the common course, and what is left of it."""
    common = _last(common, len(values))
    is_known = np.isfinite(common + values)
    x = common[is_known] - common[is_known].sum() / max(is_known.sum(), 1)
    loading = float(x @ values[is_known] / (x @ x + 1e-9))
    return loading, values - loading * common


@lru_cache(maxsize=4)
def _common_ahead(pool: SeasonalPool, steps: int) -> Array:
    assert pool.common is not None
    variances = _pooled([pool.common], pool.period)
    return Continuation.of(pool.common, variances, pool.period, steps, pool.shift).mean
