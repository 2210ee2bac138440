"""Counts exactly as they were published, faults and all."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hybrid.data.compartments import compartment_of, compartment_totals
from hybrid.data.series import Series, members
from hybrid.periods import WEEK
from hybrid.signals import SERIES
from hybrid.types import Array, Mask

_YOUNG_DAYS, _FEW = 56, 50


@dataclass(frozen=True, eq=False)
class Record:
    totals: Array
    """The latest published total of each of `SERIES` as (3, row); NaN before the first."""
    population: float
    """NaN if it is unknown, or if the series is no count of people."""
    last_date: pd.Timestamp
    cadence: int = 1
    """Days between rows."""
    is_count: bool = True
    unreported: Mask | None = None
    """The rows whose total of cases was held or estimated, for want of a report."""

    @classmethod
    def of(cls, series: Series) -> "Record":
        rows, step = np.arange(len(series.values)), series.period.days
        totals = np.full((len(SERIES), len(rows)), np.nan)
        if series.reported_totals is None:  # No later report makes up for a missing rate or share.
            totals[0] = compartment_totals(series)["cases"]
            return cls(totals, np.nan, series.origin, step, False, np.isnan(series.reported))
        for name, own in members(series):
            if (given := own.reported_totals) is not None:
                latest = np.maximum.accumulate(np.where(np.isnan(given), 0, rows))
                totals[SERIES.index(compartment_of(series, name))] = given[latest]
        unreported = np.isnan(series.reported_totals)
        if series.period == WEEK and unreported.any():
            totals[0] = _with_lost_weeks(totals[0], unreported & _is_lost(series))
        if is_young(series) and np.isfinite(series.reported[0]):  # It cannot spare its first count.
            before = totals[:, :1] - [[series.reported[0]], [0], [0]]
            totals, unreported = np.hstack([before, totals]), np.append(False, unreported)
        return cls(totals, series.population or np.nan, series.origin, step, True, unreported)

    @classmethod
    def weekly(
        cls, values: Array, population: float, last_date: pd.Timestamp, is_count: bool = True
    ) -> "Record":
        """A lone series from each week's own value, which is NaN where there is none."""
        totals = np.full((len(SERIES), len(values)), np.nan)
        totals[0] = _with_lost_weeks(np.nancumsum(values), np.isnan(values))
        return cls(totals, population, last_date, 7, is_count, np.isnan(values))

    @property
    def days(self) -> int:
        return max((self.totals.shape[1] - 1) * self.cadence + 1, 0)

    def until(self, date: pd.Timestamp) -> "Record":
        """The record up to its last row on or before `date`."""
        excess = -(-max((self.last_date - date).days, 0) // self.cadence)
        kept = slice(max(self.totals.shape[1] - excess, 0))
        return replace(
            self,
            totals=self.totals[:, kept],
            last_date=self.last_date - pd.Timedelta(days=excess * self.cadence),
            unreported=None if self.unreported is None else self.unreported[kept],
        )

    def between(self, first: int, stop: int) -> Array:
        """The totals on days `first` to `stop - 1`, with NaN for days outside the record."""
        window = np.full((len(SERIES), stop - first), np.nan)
        inside = np.arange(max(first, 0), min(stop, self.days)) // self.cadence
        window[:, max(-first, 0) :][:, : len(inside)] = self.totals[:, inside]
        return window

    def weeks(self) -> Array:
        """The cases of the week that ends on each row; NaN where they were not published."""
        cases, lag = self.totals[0], 7 // self.cadence
        weeks = np.full(len(cases), np.nan)
        weeks[lag:] = np.maximum(cases[lag:] - cases[:-lag], 0)
        return weeks if self.unreported is None else np.where(self.unreported, np.nan, weeks)

    def weeks_before(self, stop: int, count: int) -> Array:
        """So many `weeks`, one after the other, the last of which ends on day `stop - 1`."""
        days = stop - 1 - 7 * np.arange(count)[::-1]
        weeks = self.weeks().take(days // self.cadence, mode="clip")
        return np.where((days >= 0) & (days < self.days), weeks, np.nan)


def is_young(series: Series) -> bool:
    """Whether it began from little, within the eight weeks by which the networks judge a level.

    One that is at its full size from the start is only a short file.
    """
    since, week = series.values[np.argmax(series.values > 0) :], series.period.window
    first = since[:week].sum()
    is_little = first < since[-week:].sum() / 2 or (series.signal.is_count and first < _FEW)
    return bool(first and is_little) and len(since) <= series.period.count(_YOUNG_DAYS)


def _with_lost_weeks(totals: Array, is_lost: Mask) -> Array:
    """Lost weeks would read as zeros, so they are interpolated on a log scale."""
    weeks = np.maximum(np.diff(totals, prepend=np.nan), 0)
    known = np.flatnonzero(~is_lost & ~np.isnan(weeks))
    if not len(known):
        return totals
    guess = np.expm1(np.interp(np.arange(len(weeks)), known, np.log1p(weeks[known])))
    return totals + np.cumsum(guess * is_lost)


def _is_lost(series: Series) -> Mask:
    """The periods in which a blank hides a count that the next report does not make up for."""
    lost = np.zeros(len(series.values), bool)
    for repair in series.repairs:
        if repair.kind == "missing" and repair.series == series.key.signal:
            lost[series.dates.slice_indexer(repair.first, repair.last)] = True
    return lost
