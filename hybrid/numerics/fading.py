"""Sums and means that forget. `scipy.signal` has them too, but takes half a second to import."""

import numpy as np
from numpy.typing import ArrayLike

from hybrid.types import Array


def fading_sum(values: ArrayLike, kept: float, before: Array | float = 0.0) -> Array:
    """Along the last axis, each value plus `kept` times the sum before it."""
    sums = np.array(values, float)
    sums[..., :1] += kept * before
    reach = 1
    while reach < sums.shape[-1]:  # Each pass doubles the number of values that a sum holds.
        sums[..., reach:] += kept**reach * sums[..., :-reach]
        reach *= 2
    return sums


def fading_mean(values: Array, kept: float) -> Array:
    """Likewise, as if the first value had always held."""
    return fading_sum((1 - kept) * values, kept, values[..., :1])
