"""The weeks that the network steps through, and arithmetic on windows with gaps."""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hybrid.types import Array

STEPS = 24
"""Weeks that the LSTM steps through."""
LOOKBACK_WEEKS = 56
"""Weeks that each step looks back in detail: a year and a little more."""
HISTORY_DAYS = 7 * (STEPS + LOOKBACK_WEEKS - 1) + 1


def step_windows(series: Array, length: int, stride: int) -> Array:
    """From (record, series, time) to the (record, step, series, length) that end each step."""
    windows = sliding_window_view(series.astype(np.float32), length, axis=-1)
    return windows[:, :, -1 - stride * (STEPS - 1) :: stride].transpose(0, 2, 1, 3)


def known_mean(values: Array) -> Array:
    """The mean of the known values along the last axis, which stays; NaN if there are none."""
    known = (~np.isnan(values)).sum(axis=-1, keepdims=True, dtype=np.float32)
    return np.nansum(values, axis=-1, keepdims=True) / np.where(known > 0, known, np.nan)


def squash(log_ratio: Array) -> Array:
    """Keep ordinary changes apart, without letting a backlog drown them."""
    return np.arcsinh(3 * log_ratio)


def middle_of_three(weeks: Array) -> Array:
    """The median of the last three weeks, which no single backlog can move."""
    last = np.where(np.isnan(weeks[..., -3:]), weeks[..., -1:], weeks[..., -3:])
    return np.sort(last, axis=-1)[..., 1:2]


def trailing_mean(values: Array, span: int) -> Array:
    """For each step, the mean of the known values in its last `span` weeks; NaN if none is."""
    values = values[..., 1 - STEPS - span :]
    is_known = ~np.isnan(values)
    band = _band(values.shape[-1], span)
    known = is_known @ band
    return (np.where(is_known, values, 0) @ band) / np.where(known > 0, known, np.nan)


@cache
def _band(weeks: int, span: int) -> Array:
    """A band of ones to sum by, so that no value outside it can round a sum differently."""
    lag = np.arange(1 - STEPS, 1) - np.arange(1 - weeks, 1)[:, None]
    return ((lag >= 0) & (lag < span)).astype(float)


def trailing_correlation(first: Array, second: Array, span: int) -> Array:
    """About zero rather than the mean, and shrunk where few weeks are known or little moves."""
    first, second = first[..., 1 - STEPS - span :], second[..., 1 - STEPS - span :]
    product = first * second
    is_known, band = ~np.isnan(product), _band(product.shape[-1], span)
    known = is_known @ band
    sums = np.where(is_known, [product, first**2, second**2], 0) @ band
    product, one, other = sums / np.where(known > 0, known, np.nan)
    weeks = known * span / band.sum(axis=0)
    return product / np.sqrt(one * other + 1e-6) * weeks / (weeks + 4)


def earlier(values: Array, weeks: int) -> Array:
    """Each week's value of so many weeks before."""
    shifted = np.full_like(values, np.nan)
    shifted[..., weeks:] = values[..., :-weeks]
    return shifted


def lags(values: Array, count: int) -> Array:
    """From (record, week) to each step's last values, as (record, step, `count`)."""
    return sliding_window_view(values, count, axis=-1)[:, -STEPS:]
