"""Counts exactly as they were published, faults and all."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hybrid.data.outbreak import Outbreak
from hybrid.signals import SERIES
from hybrid.types import Array


@dataclass(frozen=True, eq=False)
class Record:
    totals: Array
    """The latest published total of each of `SERIES` as (3, day); NaN before the first."""
    population: float
    last_date: pd.Timestamp
    cadence: int = 1

    @classmethod
    def of(cls, outbreak: Outbreak) -> "Record":
        days = len(outbreak.dates)
        totals = np.stack([outbreak.reported.get(name, np.full(days, np.nan)) for name in SERIES])
        if not outbreak.is_count:  # No later report makes up for a missing rate or share.
            totals[0, :: -outbreak.cadence] = outbreak.cases[:: -outbreak.cadence]
        latest = np.maximum.accumulate(np.where(np.isnan(totals), 0, np.arange(days)), axis=1)
        totals = np.take_along_axis(totals, latest, axis=1)
        return cls(totals, outbreak.population, outbreak.origin, outbreak.cadence)

    @property
    def days(self) -> int:
        return self.totals.shape[1]

    def until(self, date: pd.Timestamp) -> "Record":
        """The record up to its last row on or before `date`."""
        excess = max((self.last_date - date).days, 0)
        excess += -excess % self.cadence
        totals = self.totals[:, : max(self.days - excess, 0)]
        return replace(self, totals=totals, last_date=self.last_date - pd.Timedelta(days=excess))

    def between(self, first: int, stop: int) -> Array:
        """The totals on days `first` to `stop - 1`, with NaN for days outside the record."""
        window = np.full((len(SERIES), stop - first), np.nan)
        inside = self.totals[:, max(first, 0) : max(stop, 0)]
        window[:, max(-first, 0) :][:, : inside.shape[1]] = inside
        return window
