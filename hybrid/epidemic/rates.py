"""Time-varying SIRD rates, by rolling Levenberg–Marquardt over RK4."""

from collections.abc import Sequence

import numpy as np

from hybrid.data.outbreak import Outbreak
from hybrid.epidemic.sird import daily_flows, state_change, substeps_for
from hybrid.errors import HybridError
from hybrid.numerics.levenberg_marquardt import least_squares
from hybrid.types import Array, Indices

# Daily steps solved together: few enough that the working arrays stay in the processor's cache.
_BLOCK = 4096


def extract_rates(outbreaks: Sequence[Outbreak], window: int) -> list[Array]:
    """Each outbreak's β, γ, μ as (3, day), aligned with its dates.

    A day's triple is the one whose RK4 steps best carry each of the `window` days before it to
    the next, in least squares over S, I, R and D. It is NaN on the first `window` days, where
    nobody was infected throughout the window, and where the fit did not converge.
    """
    if window < 1:
        raise HybridError(f"The window is {window} days. Give a window of at least 1.")
    if not outbreaks:
        return []
    lengths = [len(outbreak.dates) for outbreak in outbreaks]
    states = np.concatenate([outbreak.compartments for outbreak in outbreaks], axis=1)
    ends = np.flatnonzero(np.concatenate([np.arange(length) >= window for length in lengths]))
    rates = np.full((3, states.shape[1]), np.nan)
    per_block = max(1, 8 * _BLOCK // window)
    for first in range(0, len(ends), per_block):
        block = ends[first : first + per_block]
        days = block[:, None] + np.arange(-window, 0)
        rates[:, block] = _fit_windows(states[:, days], states[:, days + 1])
    return np.split(rates, np.cumsum(lengths)[:-1], axis=1)


def _fit_windows(before: Array, after: Array) -> Array:
    """Rates (3, problem) from the states (4, problem, step) on either side of each step."""
    rates = _first_guess(before, after)
    substeps = substeps_for(rates)
    solvable = (before[1] > 0).any(axis=1)
    rates[:, ~solvable] = np.nan
    per_block = max(1, _BLOCK // before.shape[2])
    for count in np.unique(substeps[solvable]):
        group = np.flatnonzero(solvable & (substeps == count))
        for rows in np.array_split(group, -(-len(group) // per_block)):
            rates[:, rows] = _refine(rates[:, rows], before[:, rows], after[:, rows], count)
    return rates


def _refine(guess: Array, before: Array, after: Array, substeps: int) -> Array:
    population, observed = before.sum(axis=0), after - before

    def residuals(parameters: Array, rows: Indices) -> Array:
        rates = np.ascontiguousarray(parameters.T)[:, :, None]
        flows = daily_flows(before[0, rows], before[1, rows], population[rows], rates, substeps)
        errors = state_change(flows) - observed[:, rows]
        return errors.transpose(1, 0, 2).reshape(len(rows), -1)

    solution = least_squares(residuals, guess.T, lower=0.0, scale=0.01, tolerance=1e-9)
    return np.where(solution.converged, solution.parameters.T, np.nan)


def _first_guess(before: Array, after: Array) -> Array:
    """Regress each flow on person-days, taking I to change exponentially within a day."""
    start, end = np.maximum(before[1], 0), np.maximum(after[1], 1e-3)
    with np.errstate(divide="ignore", invalid="ignore"):
        log_ratio = np.log(end / start)
        person_days = np.where(np.abs(log_ratio) > 1e-9, (end - start) / log_ratio, start)
        contacts = person_days * (before[0] + after[0]) / (2 * before.sum(axis=0))
        exposure = np.stack([contacts, person_days, person_days])
        flows = np.stack([before[0] - after[0], after[2] - before[2], after[3] - before[3]])
        guess = (flows * exposure).sum(axis=2) / (exposure**2).sum(axis=2)
    return np.maximum(np.nan_to_num(guess, posinf=0.0), 0)
