"""A Gaussian process with a season, given the past of one series."""

from dataclasses import dataclass

import numpy as np
import scipy

from hybrid.periods import Period
from hybrid.seasons.covariance import LASTING, NOISE, PASSING, correlations
from hybrid.types import Array

_LEVEL_VARIANCE = 3
"""Wide enough to leave the series' mean to its data."""
_TRUST, _TRUST_STEPS = 0.5, 8
"""Another model's first steps lose half of their hold on the later ones, over so many steps."""
_SHARPNESS = 3.2
"""Of the window over the time of year in which spread is measured: about a month to each side."""
_EVEN_YEARS = 0.22
"""What an even spread through the year counts for in that window."""
_SHIFT_YEARS = 0.5
"""For about this long, a season that is early or late stays so."""
_SLOPE_YEARS = 0.04
_SHIFT_EXPLAINS, _SHIFT_REPLACES = 1.2, 0.5
"""The most variance from timing, relative to the passing one, and how much of it is not new."""


@dataclass(frozen=True, eq=False)
class Continuation:
    """The steps ahead are `mean + root @ shocks`, with independent standard shocks."""

    mean: Array
    root: Array
    """Lower triangular, so that a longer horizon changes no earlier step."""

    @classmethod
    def of(
        cls, values: Array, variances: Array, period: Period, steps: int, shift: float
    ) -> "Continuation":
        """`values` are standardised, with NaN where there is none.

        `shift` is the years by which a season is usually early or late.
        """
        known = np.flatnonzero(np.isfinite(values))
        times, past = np.append(known, len(values) + np.arange(steps)), slice(len(known))
        reach = max(round(_SLOPE_YEARS * period.a_year), 1)
        parts = variances[:, None] * correlations(period, len(values) + steps + reach)
        noise, passing, lasting = (parts[which].sum(axis=0) for which in (NOISE, PASSING, LASTING))
        apart, lag = times[:, None] - times, np.arange(times[-1] + 1)
        lags, years = abs(apart), lag / period.a_year
        rise = (lasting[lag + reach] - lasting[abs(lag - reach)]) / (2 * reach) * period.a_year
        passing, whole = passing.take(lags), (lasting + _LEVEL_VARIANCE).take(lags)
        even = passing[past, past] + whole[past, past] + noise[0] * np.eye(len(known))
        weights = scipy.linalg.cho_solve((_root(even), True), values[known], check_finite=False)

        # A late season is low while the usual one rises, and high while it falls.
        slope = shift * (np.sign(apart[:, past]) * rise.take(lags[:, past])) @ weights
        share = np.mean(slope[past] ** 2) / passing[0, 0] + 1e-12
        explained = min(share, _SHIFT_EXPLAINS)
        timing = np.exp(-0.5 * (years / _SHIFT_YEARS) ** 2) * explained / share
        whole += timing.take(lags) * np.outer(slope, slope)

        # Years differ most in their season and least in their lull. The fit shows by how much.
        window = np.exp(_SHARPNESS * (np.cos(2 * np.pi * years) - 1)).take(lags[:, past])
        spread = _seasonal_spread(passing[past, past] @ weights, window, period)
        whole += passing * np.outer(spread, spread * (1 - _SHIFT_REPLACES * explained))
        spread = _seasonal_spread(noise[0] * weights, window, period)
        whole[np.diag_indices_from(whole)] += noise[0] * spread**2

        root = _root(whole)
        shocks = scipy.linalg.solve_triangular(
            root[past, past], values[known], lower=True, check_finite=False
        )
        return cls(root[len(known) :, past] @ shocks, root[len(known) :, len(known) :])

    def paths(self, first: Array, shocks: Array) -> Array:
        """As (sample, step). Each path begins with its row of `first`, and goes on from there."""
        given, early = first.shape[1], self.root[:, : first.shape[1]]
        paths = self.mean + shocks[:, given:] @ self.root[:, given:].T
        if not given:
            return paths
        implied = scipy.linalg.solve_triangular(
            early[:given], (first - self.mean[:given]).T, lower=True
        )
        later = np.maximum(np.arange(len(self.mean)) + 1 - given, 0)
        turn = np.arccos(_TRUST) * np.minimum(later / _TRUST_STEPS, 1)
        # Shocks of its own make up the spread that is lost with the trust, and set in smoothly.
        own = shocks[:, :given] @ early.T
        return paths + np.cos(turn) * (early @ implied).T + np.sin(turn) * own


def _root(covariance: Array) -> Array:
    return scipy.linalg.cholesky(covariance.T, lower=True, overwrite_a=True, check_finite=False)


def _seasonal_spread(departures: Array, window: Array, period: Period) -> Array:
    """Their size at each time's place in the year, relative to their size overall."""
    squares = departures**2 + 1e-12
    even = _EVEN_YEARS * period.a_year
    return np.sqrt((window @ squares / squares.mean() + even) / (window.sum(axis=1) + even))
