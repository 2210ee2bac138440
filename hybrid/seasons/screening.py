"""What of a series' past should not shape its usual season."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import grey_closing, median_filter

from hybrid.periods import WEEK
from hybrid.seasons.bounds import current_season, earlier_seasons
from hybrid.seasons.history import MOST_YEARS, History
from hybrid.seasons.transform import offset_of
from hybrid.types import Array, Indices

_WINDOW = 5
_NEVER_ZERO = 20
_LARGEST_JUMP = 3.5
_FEWEST_PEAKS = 4
_CANCELLED = np.log(3)


def screened(history: History) -> History:
    """The last years, without cancelled seasons, false zeros and spikes. The last value stays."""
    values = history.values[-round(MOST_YEARS * history.period.a_year) :].clip(min=0).astype(float)
    history = replace(history, values=values)
    if history.period == WEEK:  # A single month may be a whole wave.
        known = np.flatnonzero(np.isfinite(values))
        values[known[:-1]] = _without_faults(values[known], offset_of(history))[:-1]
    values[np.isin(history.steps, _cancelled(history))] = np.nan
    return history


def _without_faults(values: Array, offset: float) -> Array:
    around = grey_closing(values, _WINDOW)
    is_false = (values == 0) & (around > _NEVER_ZERO * offset)
    logs = np.log(np.where(is_false, around, values) + offset)
    usual = median_filter(logs, _WINDOW, mode="mirror")
    room = _LARGEST_JUMP * (np.quantile(np.abs(np.diff(logs, prepend=logs[0])), 0.75) + 0.05)
    kept = np.exp(logs.clip(usual - room, usual + room)) - offset
    return np.where(is_false, np.nan, kept.clip(min=0))


def _cancelled(history: History) -> Indices:
    """The steps of earlier seasons whose peak was far below those of otherwise like years."""
    seasons = earlier_seasons(history)
    is_whole = np.isfinite(seasons).any(axis=1)
    if is_whole.sum() < _FEWEST_PEAKS:
        return np.empty(0, np.intp)
    peaks = np.log(np.nanmax(seasons[is_whole], axis=1) + offset_of(history))
    below = np.median(peaks) - peaks
    is_cancelled = below > max(_CANCELLED, 5 * np.median(np.abs(below)))
    steps = current_season(history).steps(history)
    return (steps - history.years_back[is_whole][is_cancelled, None]).ravel()
