"""One series as it was published, and the reporting triangle that is read from it."""

from dataclasses import dataclass

import numpy as np

from hybrid.data.nowcasting.estimate import SHORTEST_SPAN
from hybrid.types import Array, Indices, Mask

_LONGEST_DELAY = {1: 84, 7: 182}
"""Days for which a value is followed, by cadence."""

_MEMORY = 364
_ENOUGH_WEEKS = 5


@dataclass(frozen=True)
class Revisions:
    """The rows published by a forecast's day, sorted by day and then by `as_of`.

    A row may appear only when its value changes, or in every release. A week is dated by its last
    day. `listed_until` marks a line list and is its last report day: up to then, a period without
    a row has a count of 0 so far.
    """

    days: Indices
    as_of: Indices
    values: Array
    cadence: int = 1
    cumulative: bool = False
    is_count: bool = True
    listed_until: int | None = None

    @property
    def last_release(self) -> int:
        return int(self.as_of.max()) if self.listed_until is None else self.listed_until

    @property
    def revised(self) -> bool:
        """Whether any value changed after it was first known."""
        if self.listed_until is not None:
            return bool(((self.as_of > self.days) & (self.as_of > self.as_of.min())).any())
        known = np.isfinite(self.values)
        return bool(((np.diff(self.days[known]) == 0) & (np.diff(self.values[known]) != 0)).any())

    def known(self, days: Indices, releases: Indices) -> Array:
        """Each period's value as it stood in its row's release. Rows of `days` run backward."""
        if not self.cumulative:
            return self._published(days, releases)
        totals = self._published(np.hstack([days, days[:, -1:] - self.cadence]), releases)
        return totals[:, :-1] - totals[:, 1:]

    def _published(self, days: Indices, releases: Indices) -> Array:
        keys = (self.days.astype(np.int64) << 32) + self.as_of
        # Reversed, because ascending keys are found much faster.
        wanted = (days[:, ::-1] << 32) + releases[:, None]
        rows = keys.searchsorted(wanted, side="right")[:, ::-1] - 1
        found = (rows >= 0) & (self.days[rows] == days)
        if self.listed_until is None or self.cumulative:
            return np.where(found, self.values[rows], np.nan)
        listed = (days >= self.days[0]) & (days <= max(self.listed_until, self.days[-1]))
        return np.where(listed, np.where(found, self.values[rows], 0), np.nan)


@dataclass(frozen=True)
class Triangle:
    """A row for each release, the latest last, and a column for each delay, the shortest first."""

    cadence: int
    is_count: bool
    releases: Indices
    days: Indices
    reported: Array
    following: Array
    """The same periods, `stride` columns later in their life. NaN where no release shows that."""
    stride: int
    now: Indices
    """The column in which each period stands in the latest release; it may lie beyond the last."""

    @property
    def week(self) -> int:
        return 7 // self.cadence

    @property
    def delays(self) -> Indices:
        """Days from the end of each column's period to the latest release."""
        return self.releases[-1] - self.days[-1]

    @classmethod
    def of(cls, revisions: Revisions) -> "Triangle":
        cadence = revisions.cadence
        releases, gap = _comparable_releases(revisions)
        newest = _newest_periods(revisions, releases)
        days = newest[:, None] - np.arange(0, _LONGEST_DELAY[cadence] + 7, cadence)
        reported = revisions.known(days, releases)
        if cadence == 7:  # In daily counts, one ordinary correction can cancel as much.
            reported[_is_withdrawn(revisions, days, reported)] = np.nan

        nearest = _nearest(releases, releases + gap)
        columns = np.arange(days.shape[1])
        later = columns + ((newest[nearest] - newest) // cadence)[:, None]
        shown = (np.abs(releases[nearest] - releases - gap) <= gap // 2)[:, None]
        following = reported[nearest[:, None], np.minimum(later, columns[-1])]
        following[~shown | (later > columns[-1])] = np.nan
        now = columns + ((newest[-1] - newest) // cadence)[:, None]
        return cls(
            cadence, revisions.is_count, releases, days, reported, following, gap // cadence, now
        )


def _is_withdrawn(revisions: Revisions, days: Indices, reported: Array) -> Mask:
    """The releases whose last weeks were since cut by over a third: mistakes, and not delays."""
    latest = revisions.known(days, np.full(len(days), revisions.last_release))
    is_known = np.isfinite(reported + latest)
    is_recent = is_known & (is_known.cumsum(axis=1) <= SHORTEST_SPAN // revisions.cadence)
    then, now = (np.where(is_recent, own, 0).sum(axis=1) for own in (reported, latest))
    return now < 2 / 3 * then - 10 * revisions.is_count


def _comparable_releases(revisions: Revisions) -> tuple[Indices, int]:
    """The past year's releases that resemble the latest, and the days to follow each one for.

    Of several releases a week, those on the latest one's weekday share its weekend effects.
    """
    first = int(revisions.as_of.min())
    if revisions.listed_until is None:
        releases = np.flatnonzero(np.bincount(revisions.as_of - first)) + first
    else:
        releases = np.arange(min(first, revisions.listed_until), revisions.listed_until + 1)
    releases = releases[releases >= releases[-1] - _MEMORY]
    gaps = np.sort(np.diff(releases[-16:]))
    usual = int(gaps[len(gaps) // 2]) if len(gaps) else 7
    if usual < 5:
        weekly = np.arange(releases[-1], releases[0] - 1, -7)[::-1]
        if revisions.cadence == 7 or len(weekly) > _ENOUGH_WEEKS:
            releases = np.unique(releases[_nearest(releases, weekly)])
    return releases, 7 * min(max(round(usual / 7), 1), 5)


def _newest_periods(revisions: Revisions, releases: Indices) -> Indices:
    """The period in each release's first column."""
    if revisions.cadence == 1:
        return releases
    # A release that is a few days early or late stays in its week. The first column is the
    # week still under way, which some sources publish.
    end = int(revisions.days[-1])
    usual_lag = np.bincount((releases[-16:] - end) % 7).argmax()
    return end + 7 * ((releases - end - usual_lag + 3) // 7 + 1)


def _nearest(releases: Indices, days: Indices) -> Indices:
    return ((releases[:-1] + releases[1:]) / 2).searchsorted(days)
