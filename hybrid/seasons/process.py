"""A Gaussian process with a season, given the past of one series."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cholesky, solve, solve_triangular, toeplitz

from hybrid.periods import Period
from hybrid.seasons.covariance import LASTING, NOISE, PASSING, correlations
from hybrid.types import Array, Indices

_LEVEL_VARIANCE = 3
"""Wide enough to leave the series' mean to its data."""
_TRUST, _TRUST_STEPS = 0.5, 4
"""Another model's first steps lose half of their hold on the later ones, over so many steps."""
_SHARPNESS = 3.2
"""Of the window over the time of year in which spread is measured: about a month to each side."""
_EVEN_YEARS = 0.22
"""What an even spread through the year counts for in that window."""


@dataclass(frozen=True, eq=False)
class Continuation:
    """The steps ahead are `mean + root @ shocks`, with independent standard shocks."""

    mean: Array
    root: Array
    """Lower triangular, so that a longer horizon changes no earlier step."""

    @classmethod
    def of(cls, values: Array, variances: Array, period: Period, steps: int) -> "Continuation":
        """`values` are standardised, with NaN where there is none."""
        known = np.flatnonzero(np.isfinite(values))
        times, past = np.append(known, len(values) + np.arange(steps)), slice(len(known))
        parts = variances[:, None] * correlations(period, len(values) + steps)
        noise, passing, lasting = (
            toeplitz(parts[which].sum(axis=0))[np.ix_(times, times)]
            for which in (NOISE, PASSING, LASTING)
        )
        lasting += _LEVEL_VARIANCE
        # Years differ most in their season and least in their lull. A first fit shows by how much.
        weights = solve((noise + passing + lasting)[past, past], values[known], assume_a="pos")
        for part in (noise, passing):
            spread = _seasonal_spread(part[past, past] @ weights, times, period)
            part *= np.outer(spread, spread)
        root = cholesky(noise + passing + lasting, lower=True)
        shocks = solve_triangular(root[past, past], values[known], lower=True)
        return cls(root[len(known) :, past] @ shocks, root[len(known) :, len(known) :])

    def paths(self, first: Array, shocks: Array) -> Array:
        """As (sample, step). Each path begins with its row of `first`, and goes on from there."""
        given, early = first.shape[1], self.root[:, : first.shape[1]]
        paths = self.mean + shocks[:, given:] @ self.root[:, given:].T
        if not given:
            return paths
        implied = solve_triangular(early[:given], (first - self.mean[:given]).T, lower=True)
        later = np.maximum(np.arange(len(self.mean)) + 1 - given, 0)
        trust = _TRUST + (1 - _TRUST) * np.exp(-later / _TRUST_STEPS)
        # Shocks of its own make up the spread that is lost with the trust.
        own = shocks[:, :given] @ early.T
        return paths + trust * (early @ implied).T + np.sqrt(1 - trust**2) * own


def _seasonal_spread(departures: Array, times: Indices, period: Period) -> Array:
    """Their size at each time's place in the year, relative to their size overall."""
    squares = departures**2 + 1e-12
    turns = 2 * np.pi * np.arange(times[-1] + 1) / period.a_year
    window = np.exp(_SHARPNESS * (np.cos(turns) - 1))[abs(times[:, None] - times[: len(squares)])]
    even = _EVEN_YEARS * period.a_year
    return np.sqrt((window @ squares / squares.mean() + even) / (window.sum(axis=1) + even))
