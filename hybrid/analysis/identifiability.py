"""Bootstrap intervals of compartment models' parameters, and which the data cannot identify."""

from dataclasses import replace

import numpy as np

from hybrid.analysis.compartment_fitting import Fitter, Problems
from hybrid.analysis.criteria import SUPPORTED_DELTA
from hybrid.analysis.findings import Findings
from hybrid.analysis.intervals import REPLICAS, Estimate
from hybrid.analysis.quality import WIDEST_RATIO
from hybrid.epidemic.compartments import PARAMETERS, parameters_of
from hybrid.epidemic.count_noise import CountNoise
from hybrid.numerics.levenberg_marquardt import Solution
from hybrid.types import Array

_LARGEST_SHIFT = 2.0


def estimate_parameters(
    findings: Findings, fitter: Fitter, solution: Solution, delta: Array, rng: np.random.Generator
) -> list[str]:
    """Record every model's parameters, and warn of and give those that the best leaves open."""
    left_open = []
    supported = fitter.free & (delta <= SUPPORTED_DELTA)[:, None]
    for kind, model in enumerate(fitter.models):
        estimates = bootstrap(fitter, kind, solution.parameters[kind], rng)
        for column, name in enumerate(PARAMETERS):
            if name not in parameters_of(model):
                continue
            estimate, free = estimates[name], bool(fitter.free[kind, column])
            rivals = np.exp(solution.parameters[supported[:, column], column])
            warning = _doubt(estimate, rivals if supported[kind, column] else None) if free else ""
            on_bound = free and solution.on_bound[kind, column]
            findings.add_parameter(name, estimate, on_bound, model=model)
            findings.rows["parameters"][-1].update(fixed=not free, warning=warning)
            if warning and delta[kind] == 0:
                left_open.append(name)
                findings.note(
                    f"The data cannot identify {model}'s {name} ({PARAMETERS[name].meaning}): "
                    f"{warning}. If you know it, --fix it."
                )
    return left_open


def bootstrap(
    fitter: Fitter, kind: int, logs: Array, rng: np.random.Generator
) -> dict[str, Estimate]:
    """Refit one model to replicas of its own new counts, with the noise of its residuals."""
    problem = fitter.up_to([fitter.counts.shape[1]])[np.array([kind])]
    expected = np.diff(fitter.totals(problem.kinds, logs[None]))[0]
    counts = np.tile(fitter.counts, (REPLICAS, 1, 1))
    share = int(np.ceil(fitter.free[kind].sum() / fitter.used.any(axis=1).sum()))
    for row in np.flatnonzero(fitter.used.any(axis=1)):
        used = fitter.used[row]
        noise = CountNoise.around(
            expected[row, used], fitter.counts[row, used], share, fitter.cadence
        )
        counts[:, row] = noise.replicas(expected[row], REPLICAS, rng)
    replicas = replace(problem[np.zeros(REPLICAS, int)], counts=counts)
    refitted = fitter.best_from(replicas, np.tile(logs, (REPLICAS, 1, 1)), 1e-3).parameters
    values = np.exp(np.vstack([logs, refitted]))
    estimates = {
        name: Estimate.of(column) for name, column in zip(PARAMETERS, values.T, strict=True)
    }

    # A refit has no reason to move along a flat direction, so the replicas would not show one.
    reach = 1.96 * _linearised_errors(fitter, problem, logs)
    for column, (name, estimate) in enumerate(estimates.items()):
        if fitter.free[kind, column] and 2 * reach[column] > np.log(WIDEST_RATIO):
            ends = logs[column] + np.array([-1, 1]) * reach[column]
            low, high = np.exp(np.clip(ends, *fitter.bounds[:, kind, column]))
            estimates[name] = replace(
                estimate, low=min(low, estimate.low), high=max(high, estimate.high)
            )
    return estimates


def _linearised_errors(fitter: Fitter, problem: Problems, logs: Array) -> Array:
    """Standard errors of the logarithms, from the curvature of the sum of squares."""
    [errors], [slopes] = fitter.linearise(problem, logs[None])
    errors = errors.reshape(fitter.used.shape)
    misfit = (errors**2).sum(axis=1) / np.maximum(fitter.used.sum(axis=1), 1)
    slopes /= np.sqrt(np.maximum(misfit, 1)).repeat(errors.shape[1])
    curvatures, directions = np.linalg.eigh(np.nan_to_num(slopes @ slopes.T))
    return np.sqrt(directions**2 @ (1 / np.maximum(curvatures, 1e-4)))


def _doubt(estimate: Estimate, rivals: Array | None) -> str:
    if estimate.high > WIDEST_RATIO * estimate.low:
        return f"anything from {estimate.low:.2g} to {estimate.high:.2g} fits"
    if rivals is not None and rivals.max() > _LARGEST_SHIFT * rivals.min():
        return f"models that fit as well put it at {rivals.min():.2g} to {rivals.max():.2g}"
    return ""
