"""Rₜ from the renewal equation: a week's cases over the infectiousness of those before them.

The estimate is that of Cori, Ferguson, Fraser and Cauchemez (2013), as in EpiEstim, over a week.
Two things are added. It is freed of the weekday pattern, and its interval, which allows for chance
alone, is widened by how much the weeks before have scattered.
"""

from functools import lru_cache

import numpy as np
from scipy.special import gammainc, gammaincinv

from hybrid.data.nowcasting.estimate import MEDIAN, SCORES, Nowcast
from hybrid.data.series import Series, is_unreported
from hybrid.periods import DAY, MONTH
from hybrid.types import Array, Mask

FEWEST_CASES = 12
"""In a week. With fewer, chance alone moves the estimate by more than 30%."""
RENEWAL_COLUMNS = ("rt_renewal", "rt_renewal_low", "rt_renewal_high")
HISTORY_DAYS = 92
"""No estimate rests on more running totals than these."""

_LONGEST_GENERATION = HISTORY_DAYS - 8
_SCATTER_DAYS = 63
_PATTERN_WEEKS, _SHOWS_PATTERN = 6, 100
# EpiEstim's prior: a gamma distribution whose mean and standard deviation are 5.
_PRIOR_SHAPE, _PRIOR_RATE = 1.0, 0.2
# The scatter of a week's logarithm before any is seen. It counts as one week of evidence.
_USUAL_SCATTER = 0.1
# Nine weeks measure the scatter only roughly. By cadence, (t / z)² at 12 and 6 degrees of freedom.
_SMALL_SAMPLE = {1: 1.24, 7: 1.56}
# An interval whose ends are further apart than this factor says nothing.
_WIDEST = 10
# A rate or a share stands for an unknown number of people, so its counts are made too many for
# chance to matter, and the scatter alone sets the interval.
_BEYOND_CHANCE = 1e12


def renewal_rt(series: Series, generation_days: float) -> Array:
    """Rₜ over the week that ends on each day, and its 95% interval, as (3, day).

    It is NaN until the data spans a week and nearly every generation time, between the rows of a
    weekly series, with too few cases, and where the scatter leaves nothing to say.
    """
    return _last_days(series, generation_days, _days_in(series))


def latest_rt(series: Series, generation_days: float) -> tuple[float, float, float]:
    """The last day of `renewal_rt`: the estimate and the ends of its interval, or three NaN."""
    if is_unreported(series.expected):
        return np.nan, np.nan, np.nan
    estimate, low, high = _last_days(series, generation_days, 1)[:, 0].tolist()
    return estimate, low, high


def has_rt(series: Series) -> bool:
    """A level lags behind the infections, and a month hides several of their generations."""
    return not series.signal.kind.is_stock and series.period != MONTH


@lru_cache
def generation_weights(mean: float) -> Array:
    """The chance of each generation time, from 0 days: EpiEstim's `discr_si(k, mean, mean / 2)`.

    That is one day plus a gamma distribution, with each time shared between its two nearest days.
    """
    shape, scale = ((mean - 1) / (mean / 2)) ** 2, (mean / 2) ** 2 / (mean - 1)
    days = np.maximum(np.arange(-2, _LONGEST_GENERATION + 1), 0)
    below, below_by_size = gammainc(shape, days / scale), gammainc(shape + 1, days / scale)
    weights = np.maximum(np.diff(days * below - shape * scale * below_by_size, 2), 0)
    return np.asarray(weights / weights.sum())


def cori(weekly: Array, infectiousness: Array, added_variance: Array | float = 0.0) -> Array:
    """The posterior's mean and 95% interval, with so much variance added to its logarithm."""
    mean = (_PRIOR_SHAPE + weekly) / (_PRIOR_RATE + infectiousness)
    shape = 1 / (1 / (_PRIOR_SHAPE + weekly) + added_variance)
    return np.vstack([mean, gammaincinv(shape, [[0.025], [0.975]]) * mean / shape])


def infectiousness_of(weekly: Array, generation_days: float) -> Array:
    """The cases that each week would have if Rₜ were 1."""
    weights = generation_weights(generation_days)
    return np.convolve(weekly, weights)[: len(weekly)]


def _last_days(series: Series, generation_days: float, days: int) -> Array:
    """Where the latest reports can be read in several ways, the interval spans them all."""
    ways = [(way.series, way.nowcasts.get(series.key.signal)) for way in series.alternatives]
    each = np.array([_estimate(*way, generation_days, days) for way in ways or [(series, None)]])
    found = np.stack([each[0, 0], np.fmin.reduce(each[:, 1]), np.fmax.reduce(each[:, 2])])
    return np.where(np.isfinite(found[0]) & (found[2] < _WIDEST * found[1]), found, np.nan)


def _days_in(series: Series) -> int:
    return (len(series.values) - 1) * series.period.days + 1


def _estimate(series: Series, nowcast: Nowcast | None, generation_days: float, days: int) -> Array:
    found, step = np.full((3, days), np.nan), series.period.days
    day = np.arange(min(days + HISTORY_DAYS - 1, _days_in(series)) - 7)
    if not len(day) or not has_rt(series):
        return found
    is_row = day[::-1] % step == 0
    values = series.values[-is_row.sum() - series.period.window + 1 :]
    if not series.signal.is_count:
        values = values * (_BEYOND_CHANCE / max(values.max(), 1e-200))
    if series.period == DAY:
        weekly = np.convolve(values, np.ones(7), "valid")
    else:  # Straight lines between the rows would understate fast growth.
        weekly = np.expm1(np.interp(day, day[is_row], np.log1p(values)))
    weights = generation_weights(generation_days)
    covered = weights.cumsum()[np.clip(day - is_row.argmax(), 0, len(weights) - 1)]
    infectiousness = infectiousness_of(weekly, generation_days) / np.maximum(covered, 0.95)
    if series.period == DAY:
        infectiousness *= _weekday_bias(values, weights)
    variance = _scatter(weekly, is_row, step)
    if nowcast is not None:
        variance = variance + _still_unknown(nowcast, len(weekly))
    variance = variance * _sensitivity(generation_days)
    usable = is_row & (covered >= 0.95) & (np.minimum(weekly, infectiousness) >= FEWEST_CASES)
    at = np.flatnonzero(usable & (day >= len(day) - days))
    found[:, at - len(day)] = cori(weekly[at], infectiousness[at], variance[at])
    return found


def _weekday_bias(daily: Array, weights: Array) -> Array:
    """The factor by which the weekday pattern moves the estimate of the week ending on each day.

    A week that ends on a quiet Sunday has its cases early, and so shows too little of any growth.
    """
    weekly = np.maximum(np.convolve(daily, np.ones(7), "valid"), 1e-9)
    bias = np.ones(len(weekly))
    if len(weekly) <= 7:
        return bias
    lateness = np.convolve(daily, np.arange(3, -4, -1), "valid") / weekly
    # Growth makes every week's cases late alike. What is left is the pattern, unless it is chance.
    pattern, weight = np.zeros((2, len(weekly)))
    pattern[3:-3] = lateness[3:-3] - np.convolve(lateness, np.ones(7) / 7, "valid")
    weight[3:-3] = weekly[3:-3] >= _SHOWS_PATTERN
    same_weekday = np.r_[0, np.arange(1, 7 * _PATTERN_WEEKS + 1) % 7 == 0]
    seen, weeks = (np.convolve(v, same_weekday)[: len(weekly)] for v in (weight * pattern, weight))
    against_earlier = -np.bincount(np.arange(len(weights)) % 7, weights)
    against_earlier[0] += 1
    days_late = np.convolve(seen / np.maximum(weeks, 1), against_earlier)[7 : len(weekly)]
    bias[7:] = np.clip(weekly[7:] / weekly[:-7], 0.1, 10) ** (days_late / 7)
    return bias


def _scatter(weekly: Array, is_row: Mask, cadence: int) -> Array:
    """The variance of a week's logarithm beyond that of chance, from the weeks up to each day.

    It is measured on third differences, in which the rise and the turn of a wave leave no trace.
    """
    size, chance, weight = np.zeros((3, len(weekly)))
    if len(weekly) > 21:
        weeks = np.stack([weekly[21:], weekly[14:-7], weekly[7:-14], weekly[:-21]]) + 1
        signs = np.array([1, -3, 3, -1]) / np.sqrt(20)
        # Sizes and not squares are averaged, so that one wild week does not say everything.
        size[21:] = np.minimum(np.abs(signs @ np.log(weeks)), 1) * np.sqrt(np.pi / 2)
        chance[21:] = signs**2 @ (1 / weeks)
        weight[21:] = is_row[21:] * cadence / 7 / (1 + chance[21:] / _USUAL_SCATTER**2)
    sizes, by_chance, evidence = (
        np.convolve(values, np.ones(_SCATTER_DAYS))[: len(weekly)]
        for values in (weight * size, weight * chance, weight)
    )
    variance = _SMALL_SAMPLE[cadence] * ((sizes + _USUAL_SCATTER) / (evidence + 1)) ** 2
    return np.asarray(np.maximum(variance - by_chance / (evidence + 1), 0))


def _still_unknown(nowcast: Nowcast, days: int) -> Array:
    """The variance that a nowcast leaves in the logarithm of the week that ends on each day."""
    one_deviation = int(np.searchsorted(SCORES, 1)) - MEDIAN
    ends = nowcast.quantiles[:, [MEDIAN - one_deviation, MEDIAN + one_deviation]]
    ago = nowcast.days[-1] - nowcast.days
    week_ago = np.arange(min(ago[0] + 1, days))[::-1, None]
    low, high = (((ago >= week_ago) & (ago < week_ago + 7)) @ ends).T
    variance = np.zeros(days)
    variance[-len(low) :] = ((high - low) / np.maximum(high + low, 1e-12)) ** 2
    return variance


@lru_cache
def _sensitivity(generation_days: float) -> float:
    """How much of a week's variance reaches Rₜ. Days on both sides of the ratio cancel."""
    change = -generation_weights(generation_days)
    change[0] += 1
    return float((np.convolve(change, np.ones(7)) ** 2).sum() / 7)
