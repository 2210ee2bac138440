"""Oliveira's ensemble: growth curves weighted by 1/MSE, and its parametric bootstrap."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hybrid.epidemic.count_noise import CountNoise
from hybrid.epidemic.growth import Curve
from hybrid.epidemic.growth_fitting import Segment, fit_curve, refit_curve
from hybrid.numerics.levenberg_marquardt import Solution
from hybrid.types import Array


@dataclass(frozen=True, eq=False)
class CurveEnsemble:
    """Curves fitted to a segment of reports, or to each of many replicas of it."""

    curves: Sequence[Curve]
    segment: Segment
    fits: Sequence[Solution]

    @classmethod
    def fit(cls, curves: Sequence[Curve], segment: Segment) -> "CurveEnsemble":
        return cls(curves, segment, [fit_curve(curve, segment) for curve in curves])

    @property
    def mse(self) -> Array:
        """(curve, replica)"""
        return np.array([fit.sum_of_squares for fit in self.fits]) / len(self.segment.days)

    @property
    def weights(self) -> Array:
        precision = 1 / (self.mse + 1e-12)
        return precision / precision.sum(axis=0)

    def totals(self, days: Array) -> Array:
        """The weighted curve (replica, day), on days counted as the segment's are."""
        return self._weigh([self.segment.fitted(c, p, days) for c, p in self._members()])

    def daily_forecast(self, horizon: int, ceiling: float = np.inf) -> Array:
        """Expected new counts (replica, day) after the segment; no curve adds over `ceiling`."""
        days = self.segment.days[-1] + np.arange(horizon + 1)
        with np.errstate(over="ignore"):
            rises = [curve.rise(parameters, days) for curve, parameters in self._members()]
        return np.diff(self._weigh([np.minimum(rise - rise[:, :1], ceiling) for rise in rises]))

    def residual_noise(self) -> CountNoise:
        observed = self.segment.increments(self.segment.totals)
        parameters = max(len(curve.free) for curve in self.curves)
        return CountNoise.around(self._expected(), observed, parameters, self.segment.cadence)

    def replicas(self, noise: CountNoise, count: int, rng: np.random.Generator) -> Array:
        """Totals (replica, report) that accumulate noisy increments of the weighted curve."""
        return noise.replicas(self._expected(), count, rng).cumsum(axis=1)

    def refit(self, replicas: Array) -> "CurveEnsemble":
        """Every curve refitted, and so reweighted, on each replica."""
        fits = [refit_curve(c, self.segment, p, replicas) for c, p in self._members()]
        return CurveEnsemble(self.curves, self.segment, fits)

    def _expected(self) -> Array:
        return self.segment.increments(self.totals(self.segment.days)[0])

    def _members(self) -> list[tuple[Curve, Array]]:
        return [(curve, fit.parameters) for curve, fit in zip(self.curves, self.fits, strict=True)]

    def _weigh(self, values: Sequence[Array]) -> Array:
        return np.einsum("cr,crd->rd", self.weights, np.array(values))
