"""Levenberg–Marquardt with bounds, on many independent problems at once."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from hybrid.types import Array, Indices, Mask

BatchFunction: TypeAlias = Callable[[Array, Indices], Array]
"""Takes parameters (batch, parameter) and the problem that each row belongs to.

Problems drop out as they converge and may repeat, so select their data with the indices.
"""

_DIFFERENCE_STEP = 1e-7
_MOST_DAMPING = 1e12


@dataclass(frozen=True)
class Solution:
    parameters: Array
    """(problem, parameter)"""
    sum_of_squares: Array
    converged: Mask
    on_bound: Mask
    """(problem, parameter)"""


def least_squares(
    residuals: BatchFunction,
    start: Array,
    *,
    lower: ArrayLike = -np.inf,
    upper: ArrayLike = np.inf,
    jacobian: BatchFunction | None = None,
    scale: ArrayLike = 1.0,
    tolerance: float = 1e-10,
    max_iterations: int = 200,
) -> Solution:
    """Minimise each problem's sum of squares. No answer depends on the rest of the batch.

    `residuals` returns (batch, residual) and `jacobian` (batch, parameter, residual); without
    one, forward differences are used. `scale` is the size below which a parameter counts as
    small. It and the bounds broadcast against `start`; equal bounds fix a parameter.
    """
    low, high, size = (
        np.broadcast_to(np.asarray(value, float), start.shape) for value in (lower, upper, scale)
    )
    best = np.clip(start, low, high).astype(float)
    converged = np.zeros(len(best), bool)
    damping, growth = np.full(len(best), 1e-5), np.full(len(best), 2.0)
    # Trial steps may overflow; such a step has no finite cost and is rejected.
    with np.errstate(all="ignore"):
        errors = residuals(best, np.arange(len(best)))
        cost = _sum_of_squares(errors)
        rows = np.flatnonzero(np.isfinite(cost))
        for _ in range(max_iterations):
            if not rows.size:
                break
            x, r, lo, hi = best[rows], errors[rows], low[rows], high[rows]
            magnitude = np.maximum(np.abs(x), size[rows])
            if jacobian is None:
                slopes = _forward_differences(residuals, x, rows, r, magnitude, hi)
            else:
                slopes = jacobian(x, rows)
            gradient = (slopes @ r[:, :, None])[:, :, 0]
            curvature = slopes @ slopes.transpose(0, 2, 1)
            usable = np.isfinite(curvature.sum(axis=(1, 2)) + gradient.sum(axis=1))
            free = ~(((x <= lo) & (gradient >= 0)) | ((x >= hi) & (gradient <= 0)))
            free &= usable[:, None]
            trial = np.clip(x + _damped_step(curvature, gradient, free, damping[rows]), lo, hi)
            step = trial - x

            trial_errors = residuals(trial, rows)
            trial_cost = _sum_of_squares(trial_errors)
            gain = cost[rows] - trial_cost
            promised = -(step * (2 * gradient + (curvature @ step[:, :, None])[:, :, 0])).sum(1)
            better = gain > 0
            flat = (np.abs(gain) <= tolerance * cost[rows]) & (
                np.abs(promised) <= tolerance * cost[rows]
            )
            settled = usable & (flat | (np.abs(step) <= tolerance * magnitude).all(axis=1))

            moved = rows[better]
            best[moved], errors[moved] = trial[better], trial_errors[better]
            cost[moved] = trial_cost[better]
            # Nielsen's rule: trust the linear model as far as it kept its promise.
            relief = np.clip(1 - (2 * gain / np.abs(promised) - 1) ** 3, 0.1, 2.0)
            damping[rows] = np.maximum(
                damping[rows] * np.where(better, relief, growth[rows]), 1e-14
            )
            growth[rows] = np.where(better, 2.0, 2 * growth[rows])
            converged[rows[settled]] = True
            rows = rows[usable & ~settled & (damping[rows] < _MOST_DAMPING)]
    return Solution(best, cost, converged, (best <= low) | (best >= high))


def _sum_of_squares(errors: Array) -> Array:
    return np.einsum("ij,ij->i", errors, errors)


def _forward_differences(
    residuals: BatchFunction, x: Array, rows: Indices, errors: Array, magnitude: Array, high: Array
) -> Array:
    batch, count = x.shape
    step = _DIFFERENCE_STEP * magnitude
    step = np.where(x + step > high, -step, step)
    shifted = x[:, None, :] + step[:, :, None] * np.eye(count)
    moved = residuals(shifted.reshape(-1, count), np.repeat(rows, count))
    return (moved.reshape(batch, count, -1) - errors[:, None, :]) / step[:, :, None]


def _damped_step(curvature: Array, gradient: Array, free: Mask, damping: Array) -> Array:
    """Marquardt's step in the free parameters, solved at unit diagonal for conditioning."""
    norms = np.sqrt(np.einsum("bii->bi", curvature))
    free = free & (norms > 1e-150)
    inverse = np.where(free, 1 / norms, 0.0)
    pairs = free[:, :, None] & free[:, None, :]
    system = np.where(pairs, curvature * inverse[:, :, None] * inverse[:, None, :], 0.0)
    system += damping[:, None, None] * np.eye(free.shape[1])
    descent = np.where(free, -gradient * inverse, 0.0)
    return np.linalg.solve(system, descent[:, :, None])[:, :, 0] * inverse
