"""The quantiles that forecast hubs ask for, from sample paths."""

from collections.abc import Iterable

import numpy as np

from hybrid.types import Array

QUANTILE_LEVELS = np.array([0.01, 0.025, *np.round(np.arange(1, 20) * 0.05, 2), 0.975, 0.99])
BOUNDS = {"median": 0.5, "lower_50": 0.25, "upper_50": 0.75, "lower_95": 0.025, "upper_95": 0.975}
BOUND_LEVELS = np.array(list(BOUNDS.values()))


def sample_quantiles(samples: Array, levels: Array = QUANTILE_LEVELS) -> Array:
    """`numpy.quantile` of (sample, day) as (day, level); one sort is several times faster."""
    return quantiles_of_each([samples], levels)[0]


def quantiles_of_each(samples: Iterable[Array], levels: Array = QUANTILE_LEVELS) -> Array:
    """The same of several of one shape, as (which, day, level)."""
    ordered = np.array([own.T for own in samples])
    ordered.sort()
    last = ordered.shape[-1] - 1
    position = levels * last
    below = position.astype(int)
    low, high = ordered.take(below, -1), ordered.take(np.minimum(below + 1, last), -1)
    return np.minimum(low + (position - below) * (high - low), high)
