"""The population that follows from a count and its rate."""

import numpy as np

from hybrid.types import Array, Indices


def implied_population(counts: Array, rates: Array, people: float, series: Indices) -> Array:
    """Blank where the rate is rounded too much, and all blank if it is another count's rate."""
    with np.errstate(divide="ignore", invalid="ignore"):
        population = np.round(counts / rates * people)
    known = np.isfinite(population) & (population > 0)
    known &= rates >= 25 * _last_digit(rates[known])
    rows = np.flatnonzero(known)
    rows = rows[np.argsort(series[rows], kind="stable")]
    steps = np.abs(np.diff(np.log(population[rows])))[np.diff(series[rows]) == 0]
    is_steady = np.count_nonzero(steps > 0.03) <= 0.2 * len(steps)
    return np.where(known & is_steady, population, np.nan)


def _last_digit(values: Array) -> float:
    """What the values are rounded to."""
    for digits in range(4):
        if np.allclose(values, np.round(values, digits), rtol=0, atol=1e-9):
            return 10.0**-digits
    return 0
