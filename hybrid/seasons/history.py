"""A series' past by the week or the month, which is all that seasons are read from."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from hybrid.data.series import Series
from hybrid.periods import Period
from hybrid.signals import Signal
from hybrid.types import Array, Indices

MOST_YEARS = 10
"""Older years say more about how surveillance has changed than about the next season."""


@dataclass(frozen=True, eq=False)
class History:
    """Periods are counted in steps from the last one, so the past is at or below zero."""

    values: Array
    """NaN where nothing was reported."""
    period: Period
    last_day: int
    signal: Signal

    @classmethod
    def of(cls, series: Series, day: int | None = None, filled: bool = False) -> "History":
        """Days make weeks that end on the weekday of `day`, which by default is the origin.

        What repairs put into gaps is left out, unless it is `filled`. The last period stays.
        """
        window = series.period.window
        spare = 0 if day is None else (series.last_day - day) % window
        end = max(len(series.values) - spare, 0)
        whole = slice(end % window, end)
        values = series.signal.kind.combine(series.expected.values[whole].reshape(-1, window))
        if not filled:
            is_blank = np.isfinite(series.reported[whole]).reshape(-1, window).sum(axis=1) == 0
            values[:-1][is_blank[:-1]] = np.nan
        values = values if len(values) else np.full(1, np.nan)
        return cls(values, series.period.span, series.last_day - spare, series.signal)

    @property
    def steps(self) -> Indices:
        return np.arange(1 - len(self.values), 1)

    @property
    def days(self) -> Indices:
        return self.period.ends(self.last_day, self.steps)

    @property
    def years(self) -> float:
        """How far back it reaches."""
        return len(self.values) / self.period.a_year

    @property
    def years_back(self) -> Indices:
        """How many periods ago each earlier year was."""
        return np.rint(np.arange(1, MOST_YEARS + 1) * self.period.a_year).astype(np.intp)

    def at(self, steps: ArrayLike) -> Array:
        """NaN before its start and after its end."""
        index = np.asarray(steps) + len(self.values) - 1
        is_inside = (index >= 0) & (index < len(self.values))
        return np.where(is_inside, self.values.take(index, mode="clip"), np.nan)

    def in_earlier_years(self, steps: ArrayLike) -> Array:
        """The values at the same times of year as (year, step), starting with last year."""
        return self.at(np.asarray(steps) - self.years_back[:, None])

    def until(self, day: int) -> "History":
        """Cut, or filled with NaN, so that its last period is the last to end by `day`."""
        last = int(self.period.steps(self.last_day, day + 1)) - 1
        values = self.at(np.arange(1 - len(self.values), last + 1))
        return replace(self, values=values, last_day=int(self.period.ends(self.last_day, last)))
