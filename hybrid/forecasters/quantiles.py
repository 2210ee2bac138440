"""The quantiles that forecast hubs ask for, from sample paths."""

import numpy as np

from hybrid.types import Array

QUANTILE_LEVELS = np.array([0.01, 0.025, *np.round(np.arange(1, 20) * 0.05, 2), 0.975, 0.99])
BOUNDS = {"median": 0.5, "lower_50": 0.25, "upper_50": 0.75, "lower_95": 0.025, "upper_95": 0.975}
BOUND_LEVELS = np.array(list(BOUNDS.values()))


def sample_quantiles(samples: Array, levels: Array = QUANTILE_LEVELS) -> Array:
    """`numpy.quantile` of (sample, day) as (day, level); one sort is several times faster."""
    ordered = np.sort(samples.T, axis=1)
    position = levels * (len(samples) - 1)
    below = position.astype(int)
    low, high = ordered[:, below], ordered[:, np.minimum(below + 1, len(samples) - 1)]
    return np.minimum(low + (position - below) * (high - low), high)
