"""How well a model fits, and how it compares with others."""

import numpy as np
from numpy.typing import ArrayLike

from hybrid.numerics.r_squared import r_squared
from hybrid.types import Array

SUPPORTED_DELTA = 10
"""Burnham and Anderson: a model with a larger Δ has next to no support."""


def aicc(rmse: ArrayLike, observations: ArrayLike, parameters: ArrayLike) -> Array:
    """Akaike's corrected criterion for least squares: 2n ln RMSE + 2p + 2p(p + 1)/(n − p − 1)."""
    n, p = np.asarray(observations), np.asarray(parameters)
    return 2 * n * np.log(np.maximum(rmse, 1e-12)) + 2 * p + 2 * p * (p + 1) / (n - p - 1)


def evidence(criteria: Array) -> dict[str, Array]:
    """For models along the last axis: AICc, Δ, Akaike weight, and the best's odds over each."""
    delta = criteria - criteria.min(axis=-1, keepdims=True)
    likelihood = np.exp(-delta / 2)
    weight = likelihood / likelihood.sum(axis=-1, keepdims=True)
    with np.errstate(over="ignore"):
        ratio = np.exp(delta / 2)
    return {"aicc": criteria, "delta": delta, "weight": weight, "evidence_ratio": ratio}


def closeness(fitted: Array, observed: Array) -> dict[str, float]:
    rmse = float(np.sqrt(np.mean((fitted - observed) ** 2)))
    return {"rmse": rmse, "r2": r_squared(fitted, observed)}
