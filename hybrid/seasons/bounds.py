"""When a season starts and ends."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hybrid.seasons.history import MOST_YEARS, History
from hybrid.types import Array, Indices

_YEAR = 365.25
_SMOOTHING_DAYS = 30
_BELL = np.exp(-(np.linspace(-4, 4, 8 * _SMOOTHING_DAYS + 1) ** 2) / 2)
_LEAST_REPORTED = 0.45
"""Of a year, for it to count as a season. Many countries report only from autumn to spring."""
_TAIL_DAYS = 42
"""With no more than this left of a season, people are asking about the next."""


@dataclass(frozen=True)
class Season:
    first: int
    """The last day of its first week or month."""
    last: int
    """The last day of its last one."""

    def steps(self, history: History) -> Indices:
        """Of the periods that end within it."""
        before, last = history.period.steps(history.last_day, [self.first, self.last + 1])
        return np.arange(before, last)


def current_season(history: History) -> Season:
    """The year from one lull to the next in which the last period lies."""
    return _season_around(history, history.last_day, None)


def earlier_seasons(history: History, season: Season) -> Array:
    """As (season, period), from the one before `season` back. One that is not whole is all NaN."""
    seasons = history.in_earlier_years(season.steps(history))
    is_reported = np.isfinite(seasons)
    is_whole = is_reported.mean(axis=1) >= _LEAST_REPORTED
    for oldest in np.flatnonzero(is_whole)[-1:]:  # It may have peaked before the data begins.
        is_whole[oldest] = is_reported[oldest].argmax() <= seasons.shape[1] / 3
    return np.where(is_whole[:, None], seasons, np.nan)


def seasons_ahead(histories: Sequence[History]) -> list[Season | None]:
    """Each series' running or coming season; None for all if none has a whole year to tell by.

    Series share the file's season, except those that are busy in its lull.
    """
    profiles = {history: _profile(history) for history in histories if round(history.years, 1) >= 1}
    if not profiles:
        return [None] * len(histories)
    lull = int(np.mean(list(profiles.values()), axis=0).argmin())
    today = max(history.last_day for history in histories)

    def season(history: History) -> Season:
        own = profiles.get(history)
        is_apart = own is not None and own[lull] > own.mean()
        return _season_around(history, today + _TAIL_DAYS, None if is_apart else lull)

    return [season(history) for history in histories]


def _season_around(history: History, day: int, lull: int | None) -> Season:
    lull = int(_profile(history).argmin()) if lull is None else lull
    years = (day - lull) // _YEAR + np.arange(2)
    first, following = history.period.steps(history.last_day, np.ceil(lull + _YEAR * years))
    return Season(*history.period.ends(history.last_day, [first, following - 1]).tolist())


def _profile(history: History) -> Array:
    """How busy each day of the year has been, from 0 to 1. A pause in reports is quiet."""
    days = np.arange(history.days[0] - history.period.days + 1, history.last_day + 1)
    days = days[-round(MOST_YEARS * _YEAR) :]
    # Roots, so that one great outbreak does not decide.
    values = np.sqrt(history.at(history.period.steps(history.last_day, days)))
    is_known = np.isfinite(values)
    day_of_year = (days[is_known] % _YEAR).astype(np.intp) % 365
    sums, counts = (np.bincount(day_of_year, w, 365) for w in (values[is_known], None))
    means = sums / np.maximum(counts, 1)
    means[counts == 0] = means[counts > 0].min(initial=means.max())
    reach = len(_BELL) // 2
    smooth = np.convolve(np.concatenate([means[-reach:], means, means[:reach]]), _BELL, "valid")
    return (smooth - smooth.min()) / (np.ptp(smooth) or 1)
