"""Running totals of many short paths, as (path, period), and the way back.

NumPy's `cumsum` and `diff` go path by path. Going period by period is several times quicker,
and leaves each period's values together in memory, where sorting wants them.
"""

from itertools import pairwise

import numpy as np

from hybrid.types import Array


def running(combine: np.ufunc, values: Array) -> Array:
    """`combine.accumulate(values, axis=1)`"""
    found = np.array(values, float, order="F")
    for before, period in pairwise(found.T):
        combine(before, period, out=period)
    return found


def changes(totals: Array, start: float) -> Array:
    """`numpy.diff(totals, prepend=start)`"""
    found = np.array(totals, float, order="F")
    found[:, :1] -= start
    found[:, 1:] -= totals[:, :-1]
    return found
