"""Paths for an outbreak that has shown no season: its growth fades, and then it wanders."""

import numpy as np

from hybrid.numerics.fading import fading_sum
from hybrid.periods import Period
from hybrid.types import Array

_MOST_WEIGHT = 0.75
_CLEAR_SEASON = 0.5
"""From this correlation between one year's changes and the next's, the season is trusted."""
_CHANGE_YEARS, _PRIOR_YEARS = 0.15, 0.25
_LONG_YEARS = 3
"""With more, the seasonal process can tell by itself what kind of series it has."""
_GROWTH_STEPS, _GROWTH_KEPT = 2, 0.45
_YEARLY_SPREAD, _SMOOTHNESS = 2.2, 0.5
_LASTS_YEARS = 0.5
"""Further ahead, the usual level says more than today's does."""


def walk_weight(series: Array, period: Period) -> float:
    """The walk's part in the forecast of these standardised values, as (series, time)."""
    lag, year = max(round(_CHANGE_YEARS * period.a_year), 1), round(period.a_year)
    changes = series[:, lag:] - series[:, :-lag]
    now, before = changes[:, year:], changes[:, :-year]
    is_known = np.isfinite(now + before)
    now, before = now[is_known], before[is_known]
    years = is_known.any(axis=0).sum() / period.a_year
    alike = now @ before / (np.sqrt((now @ now) * (before @ before)) + 1e-9)
    alike *= years / (years + _PRIOR_YEARS)
    shortness = 1 / (1 + (series.shape[1] / period.a_year / _LONG_YEARS) ** 6)
    return float(_MOST_WEIGHT * shortness * np.clip(1 - alike / _CLEAR_SEASON, 0, 1))


def toward_walk(start: Array, later: Array, weight: float, shocks: Array, period: Period) -> Array:
    """The `later` logs, drawn toward a walk from those of the `start`. All are (sample, step)."""
    back, steps = min(_GROWTH_STEPS, start.shape[1] - 1), np.arange(later.shape[1])
    growth = (start[:, -1:] - start[:, -1 - back, None]) / max(back, 1)
    moves = fading_sum((1 - _SMOOTHNESS) * shocks, _SMOOTHNESS) / period.a_year**0.5
    moves = growth * _GROWTH_KEPT ** (steps + 1) + _YEARLY_SPREAD * moves
    share = weight * np.exp(-((steps / period.a_year / _LASTS_YEARS) ** 2))
    return later + share * (start[:, -1:] + moves.cumsum(axis=1) - later)
