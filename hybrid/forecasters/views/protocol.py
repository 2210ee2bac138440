"""What turns an outbreak into a series, and forecasts of that series into daily counts."""

from abc import ABC, abstractmethod
from copy import copy
from dataclasses import dataclass

import numpy as np

from hybrid.data.outbreak import Outbreak
from hybrid.types import Array

WEEK = 7
TRICKLE = 0.1
"""People a day that are added before taking a logarithm."""
DEEPEST_FALL = 4.0
"""How far a logarithm may fall below its usual value, as it does when reports stop."""
DAMPING = 0.9
"""The share of a trend that is left after each day."""


@dataclass(frozen=True, eq=False)
class Course:
    flows: Array
    """Daily infections, recoveries and deaths, as (3, path, day)."""
    rates: Array | None = None


class View(ABC):
    """A series has three columns, and its last row is the origin."""

    columns: tuple[str, str, str]
    smoothed = True
    """Whether a row is the logarithm of a week that ends on its day, or one day as it is."""
    version = 1
    """It rises whenever the series changes, as stored networks must go on seeing theirs."""

    def at_version(self, version: int) -> "View":
        if not 1 <= version <= self.version:
            raise ValueError(f"There is no version {version} of {type(self).__name__}.")
        earlier = copy(self)
        earlier.version = version
        return earlier

    @abstractmethod
    def series(self, outbreak: Outbreak) -> Array:
        """Finite values as (day, column)."""

    @abstractmethod
    def course(self, outbreak: Outbreak, forecast: Array, errors: Array) -> Course:
        """What follows from a forecast (day, column) that is off by errors (path, day, column)."""

    def damp(self, last: Array, forecasts: Array) -> Array:
        """Temper the forecasts (origin, day, column) that were made from the rows `last`."""
        return forecasts


def damp_changes(last: Array, forecasts: Array) -> Array:
    changes = np.diff(forecasts, axis=1, prepend=last[:, None])
    fading = DAMPING ** np.arange(forecasts.shape[1])[:, None]
    return last[:, None] + (changes * fading).cumsum(axis=1)


def highest_surge(days: int) -> Array:
    """How many times the central forecast a path's cases may be on each day: 2, rising to 22.

    Errors in growth compound, so after a wave like Omicron their tail would reach thousands.
    """
    return 2 * np.exp(0.08 * np.minimum(np.arange(1, days + 1), 30))


def weekly_means(daily: Array) -> Array:
    """The mean of each seven days in a row, along the last axis."""
    return np.lib.stride_tricks.sliding_window_view(daily, WEEK, axis=-1).mean(axis=-1)


def case_history(outbreak: Outbreak, days_before: int) -> Array:
    """Cumulative cases from `days_before` the first day, at the first week's pace until then."""
    cases = outbreak.cases
    pace = (cases[WEEK] - cases[0]) / WEEK
    return np.concatenate([np.maximum(cases[0] - pace * np.arange(days_before, 0, -1), 0), cases])
