"""SIR fitted to new counts, which the studies of under-reporting and of phases share."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hybrid.analysis.intervals import REPLICAS
from hybrid.epidemic.count_noise import CountNoise
from hybrid.epidemic.growth_fitting import best_of
from hybrid.numerics.levenberg_marquardt import BatchFunction, Solution, least_squares
from hybrid.numerics.rk4 import trajectory
from hybrid.types import Array, Indices, Mask


def sir_course(state: Array, beta: Array, gamma: Array | float, days: int, euler: bool) -> Array:
    """Shares S and I (2, row) on days 0 to `days`, as (2, row, day), by RK4 or Euler steps."""
    loss = np.array([[-1.0], [1.0]]) * beta
    removal = np.array([[0.0], [1.0]]) * gamma

    def derivative(shares: Array) -> Array:
        return (loss * shares[0] - removal) * shares[1]

    if euler:
        states = [state]
        for _ in range(days):
            states.append(states[-1] + derivative(states[-1]))
        return np.stack(states, axis=-1)
    return trajectory(derivative, state, days).transpose(1, 2, 0)


@dataclass(frozen=True)
class CountFit:
    rows: Array
    """The fit's parameters, followed by each replica's."""
    expected: Array
    """(series, report)"""
    converged: bool
    on_bound: Mask


def fit_counts(
    expected: BatchFunction,
    counts: Array,
    cadence: int,
    starts: Array,
    bounds: Array,
    rng: np.random.Generator,
    for_replicas: Callable[[CountNoise], BatchFunction] | None = None,
) -> CountFit:
    """Least squares from the best of `starts`, and a bootstrap with the residuals' own noise.

    `counts` are (series, report), and `expected` gives them for each row of parameters.
    `for_replicas` gives the model that replicas are fitted with, from the first series' noise.
    """
    # Were the noise Poisson's, these weights would give every series the same variance.
    weights = 1 / np.sqrt(counts.mean(axis=1, keepdims=True) + 1)

    def solve(model: BatchFunction, observed: Array, start: Array, tolerance: float) -> Solution:
        def residuals(parameters: Array, rows: Indices) -> Array:
            return (weights * (model(parameters, rows) - observed[rows])).reshape(len(rows), -1)

        return least_squares(
            residuals,
            start,
            lower=bounds[0],
            upper=bounds[1],
            scale=0.1,
            tolerance=tolerance,
            max_iterations=100,
        )

    with np.errstate(all="ignore"):
        errors = weights * (expected(starts, np.zeros(len(starts), int)) - counts)
        starts = starts[np.argsort((errors**2).sum(axis=(1, 2)))[:4]]
    best = best_of(solve(expected, np.tile(counts, (len(starts), 1, 1)), starts, 1e-8))
    means = expected(best.parameters, np.zeros(1, int))[0]
    free = bounds[0] < bounds[1]
    noises = [
        CountNoise.around(m, c, free.sum(), cadence) for m, c in zip(means, counts, strict=True)
    ]
    replicas = [noise.replicas(m, REPLICAS, rng) for noise, m in zip(noises, means, strict=True)]
    refitted = solve(
        for_replicas(noises[0]) if for_replicas else expected,
        np.stack(replicas, axis=1),
        np.repeat(best.parameters, REPLICAS, axis=0),
        1e-4,
    )
    rows = np.vstack([best.parameters, refitted.parameters])
    return CountFit(rows, means, bool(best.converged[0]), best.on_bound[0] & free)
