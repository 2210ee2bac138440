"""Where in the year a day lies."""

import numpy as np

from hybrid.types import Array

YEAR = 365.25


def yearly_wave(days: Array) -> Array:
    """A cosine that peaks on day 0 of every year."""
    return np.cos(2 * np.pi * days / YEAR)


def since_christmas(day_of_year: Array) -> Array:
    """Days since the nearest 24 December; negative before it."""
    return (day_of_year + 189) % 365 - 182
