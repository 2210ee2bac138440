"""Features of all the years of a series: its usual season, floor, speed and noise.

Series come as (record, `PAST_WEEKS`) and features leave as (record, step, ...).
"""

import numpy as np

from hybrid.epidemic.calendar import YEAR
from hybrid.forecasters.pretrained.features.windows import (
    STEPS,
    earlier,
    lags,
    squash,
    trailing_correlation,
    trailing_mean,
)
from hybrid.types import Array

_YEAR_LAGS = np.round(np.arange(1, 11) * YEAR / 7).astype(int)
_YEAR_WEIGHTS = 0.85 ** np.arange(len(_YEAR_LAGS))[:, None]
_TWO_YEARS = 104
_AHEAD = 8
PAST_WEEKS = STEPS + _TWO_YEARS + 4 + int(_YEAR_LAGS[-1])
_STEEPEST = 0.7
_QUANTILES = np.array([0.05, 0.25, 0.5, 0.8, 0.97])


def weekly_growth(level: Array, before: Array) -> Array:
    """The change of a log count, bounded so that a lost week or a backlog cannot dominate."""
    return _STEEPEST * np.tanh((level - before) / _STEEPEST)


def own_past(level: Array, growth: Array) -> dict[str, Array]:
    """From weekly log counts and their growth."""
    now = trailing_mean(level, 2)
    return _season(level, growth, now) | _range(level, now) | _pace(growth)


def _season(level: Array, growth: Array, now: Array) -> dict[str, Array]:
    """What the same weeks did in earlier years, and how well that has foretold the last two."""
    weeks = np.arange(level.shape[1] - STEPS - _TWO_YEARS - 3, level.shape[1] + _AHEAD)
    levels, growths = (series[:, weeks - _YEAR_LAGS[:, None]] for series in (level, growth))
    usual_level, usual_growth = _over_years(levels), _over_years(growths)

    def ahead(series: Array, offsets: range | list[int]) -> Array:
        return series[..., np.arange(-STEPS - _AHEAD, -_AHEAD)[:, None] + np.array(offsets)]

    def disagreement(years: Array) -> Array:
        return np.sqrt(_over_years((years - _over_years(years)[:, None]) ** 2))

    foretold = usual_growth[:, :-_AHEAD]
    happened, anomaly = (
        growth[:, weeks[:-_AHEAD]],
        level[:, weeks[:-_AHEAD]] - usual_level[:, :-_AHEAD],
    )
    this_week = ahead(levels, [0])[..., 0]
    skills = [
        trailing_correlation(view(happened), view(foretold), span)
        for view in (np.diff, np.asarray, _monthly)
        for span in (26, _TWO_YEARS)
    ]
    return {
        "years known": np.log1p((~np.isnan(this_week)).sum(axis=1)),
        "usual growth": squash(ahead(usual_growth, range(-3, 7))) * 1.5,
        "last year's growth": squash(ahead(growths[:, 0], range(-1, 6))),
        "usual level": np.arcsinh(ahead(usual_level, [0, 2, 4, _AHEAD]) - now[..., None]),
        "anomaly": np.arcsinh(np.stack([trailing_mean(anomaly, n) for n in (4, 13, 52)], -1)),
        "spread of the years' levels": disagreement(this_week),
        "spread of the years' growth": 2 * disagreement(ahead(growths, range(1, 5)).sum(-1)),
        "skill of the usual growth": 2 * np.stack(skills, axis=-1),
    }


def _over_years(values: Array) -> Array:
    """The mean along the second axis, in which recent years weigh more."""
    is_known = ~np.isnan(values)
    weight = (is_known * _YEAR_WEIGHTS).sum(axis=1)
    total = (np.where(is_known, values, 0) * _YEAR_WEIGHTS).sum(axis=1)
    return total / np.where(weight > 0, weight, np.nan)


def _range(level: Array, now: Array) -> dict[str, Array]:
    def quantiles(weeks: int) -> Array:
        ordered = np.sort(lags(level, weeks), axis=-1)
        last = np.maximum((~np.isnan(ordered)).sum(axis=-1, keepdims=True) - 1, 0)
        found = np.take_along_axis(ordered, np.round(last * _QUANTILES).astype(int), axis=-1)
        return np.arcsinh(found - now[..., None])

    counts = np.exp(level[:, -STEPS - 260 :])
    burden = np.stack([trailing_mean(counts, n) for n in (8, 20, 52)], axis=-1)
    return {
        "range of the year": quantiles(52),
        "range of five years": quantiles(260),
        "recent burden": np.arcsinh(np.log(burden / trailing_mean(counts, 260)[..., None])),
    }


def _pace(growth: Array) -> dict[str, Array]:
    growth = growth[:, -STEPS - _TWO_YEARS - 12 :]
    monthly = _monthly(growth)
    sizes = np.abs(np.stack([growth - earlier(growth, 1), monthly], axis=-2))
    pairs = [(growth, 1), (growth, 2), (monthly, 4), (monthly, 8)]
    momentum = [
        trailing_correlation(series, earlier(series, lag), span)
        for series, lag in pairs
        for span in (26, _TWO_YEARS)
    ]
    typical = np.concatenate([trailing_mean(sizes, n) for n in (6, 26, _TWO_YEARS)], axis=1)
    return {
        "noise and speed": np.log(typical.swapaxes(1, 2) + 0.01) + 1.5,
        "momentum": 2 * np.stack(momentum, axis=-1),
    }


def _monthly(growth: Array) -> Array:
    return growth + earlier(growth, 1) + earlier(growth, 2) + earlier(growth, 3)
