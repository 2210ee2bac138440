"""What of a series' past should not shape its usual season."""

from dataclasses import replace

import numpy as np
import scipy

from hybrid.periods import MONTH, WEEK, Period
from hybrid.seasons.bounds import current_season, earlier_seasons
from hybrid.seasons.history import MOST_YEARS, History
from hybrid.seasons.transform import offset_of
from hybrid.types import Array, Indices

_WINDOW = {WEEK: 5, MONTH: 3}
_NEVER_ZERO = 20
_LARGEST_JUMP = 3.5
_TAKE_OFF = 0.2
_FEWEST_PEAKS = 4
_CANCELLED = np.log(3)


def screened(history: History) -> History:
    """The last years, without cancelled seasons, false zeros and spikes. The last value stays."""
    values = history.values[-round(MOST_YEARS * history.period.a_year) :].clip(min=0).astype(float)
    history = replace(history, values=values)
    known = np.flatnonzero(np.isfinite(values))
    mended = _without_faults(values[known], offset_of(history), history.period)
    values[known[:-1]] = mended[:-1]
    # A new disease's climb from nothing will not come again.
    values[: np.argmax(values >= _TAKE_OFF * np.nanmedian(values))] = np.nan
    values[np.isin(history.steps, _cancelled(history))] = np.nan
    return history


def _without_faults(values: Array, offset: float, period: Period) -> Array:
    around = scipy.ndimage.grey_closing(values, _WINDOW[period])
    is_false = (values == 0) & (around > _NEVER_ZERO * offset)
    if period == MONTH:  # A single month may be a whole wave.
        return np.where(is_false, np.nan, values)
    logs = np.log(np.where(is_false, around, values) + offset)
    usual = scipy.ndimage.median_filter(logs, _WINDOW[period], mode="mirror")
    room = _LARGEST_JUMP * (np.quantile(np.abs(np.diff(logs, prepend=logs[0])), 0.75) + 0.05)
    kept = np.exp(logs.clip(usual - room, usual + room)) - offset
    return np.where(is_false, np.nan, kept.clip(min=0))


def _cancelled(history: History) -> Indices:
    """The steps of earlier seasons whose peak was far below those of otherwise like years."""
    now = current_season(history)
    seasons = earlier_seasons(history, now)
    is_whole = np.isfinite(seasons).any(axis=1)
    if is_whole.sum() < _FEWEST_PEAKS:
        return np.empty(0, np.intp)
    peaks = np.log(np.nanmax(seasons[is_whole], axis=1) + offset_of(history))
    below = np.median(peaks) - peaks
    is_cancelled = below > max(_CANCELLED, 5 * np.median(np.abs(below)))
    steps = now.steps(history)
    return (steps - history.years_back[is_whole][is_cancelled, None]).ravel()
