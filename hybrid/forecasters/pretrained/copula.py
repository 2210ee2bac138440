"""Numbering each series' paths so that those of one number make a joint draw of the file."""

from functools import lru_cache

import numpy as np

from hybrid.types import Array, Indices


def joint_order(weekly: Array, correlation: float, seed: int, own_seed: int) -> Indices:
    """An order of the paths (path, week), from a Gaussian copula with one common factor.

    Series that share `seed` are high and low together. Only the order changes, so no quantile does.
    """
    logs = np.log1p(weekly.T, order="C")
    height = (1 / (logs.std(axis=1) + 1e-6)) @ logs
    own = np.random.default_rng([seed, 1, own_seed]).standard_normal(len(weekly))
    wanted = correlation**0.5 * _common_factor(seed, len(weekly)) + (1 - correlation) ** 0.5 * own
    order = np.empty(len(weekly), np.intp)
    order[wanted.argsort()] = height.argsort()
    return order


@lru_cache(maxsize=1)
def _common_factor(seed: int, paths: int) -> Array:
    return np.random.default_rng([seed, 0]).standard_normal(paths)
