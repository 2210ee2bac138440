"""Counts exactly as they were published, faults and all."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hybrid.data.outbreak import Outbreak
from hybrid.signals import SERIES
from hybrid.types import Array, Mask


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
    def of(cls, outbreak: Outbreak) -> "Record":
        days, cadence = len(outbreak.dates), outbreak.cadence
        rows = np.arange((days - 1) % cadence, days, cadence)
        totals = np.full((len(SERIES), len(rows)), np.nan)
        for name, given in outbreak.reported.items():
            latest = np.maximum.accumulate(np.where(np.isnan(given), 0, np.arange(days)))[rows]
            totals[SERIES.index(name)] = given[latest]
        unreported = np.diff(totals[0], prepend=np.nan) == 0
        unreported &= np.isnan(outbreak.reported.get("cases", outbreak.cases)[rows])
        if not outbreak.is_count:  # No later report makes up for a missing rate or share.
            totals[0] = outbreak.cases[rows]
        elif cadence == 7 and unreported.any():
            totals[0] = _with_lost_weeks(totals[0], unreported & _is_lost(outbreak)[rows])
        population = outbreak.population if outbreak.has_population else np.nan
        return cls(totals, population, outbreak.origin, cadence, outbreak.is_count, unreported)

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


def _with_lost_weeks(totals: Array, is_lost: Mask) -> Array:
    """Lost weeks would read as zeros, so they are interpolated on a log scale."""
    weeks = np.maximum(np.diff(totals, prepend=np.nan), 0)
    known = np.flatnonzero(~is_lost & ~np.isnan(weeks))
    if not len(known):
        return totals
    guess = np.expm1(np.interp(np.arange(len(weeks)), known, np.log1p(weeks[known])))
    return totals + np.cumsum(guess * is_lost)


def _is_lost(outbreak: Outbreak) -> Mask:
    """The days on which a blank hides a count that the next report does not make up for."""
    lost = np.zeros(len(outbreak.dates), bool)
    for repair in outbreak.repairs:
        if repair.kind == "missing" and repair.series == outbreak.signal:
            lost[outbreak.dates.slice_indexer(repair.first, repair.last)] = True
    return lost
