"""Numbering each series' paths so that those of one number make a joint draw of the file."""

import numpy as np

from hybrid.types import Array, Indices


def joint_order(weekly: Array, correlation: float, seed: int, own_seed: int) -> Indices:
    """An order of the paths (path, week), from a Gaussian copula with one common factor.

    Series that share `seed` are high and low together. Only the order changes, so no quantile does.
    """
    logs = np.log1p(weekly)
    height = logs @ (1 / (logs.std(axis=0) + 1e-6))
    common, own = (
        np.random.default_rng(key).standard_normal(len(weekly))
        for key in ([seed, 0], [seed, 1, own_seed])
    )
    wanted = np.sqrt(correlation) * common + np.sqrt(1 - correlation) * own
    order = np.empty(len(weekly), np.intp)
    order[wanted.argsort()] = height.argsort()
    return order
