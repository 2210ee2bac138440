"""A forecast's uncertainty, from the errors that its learner made on the region's own past."""

from dataclasses import dataclass

import numpy as np

from hybrid.types import Array

_HALF_LIFE = 90
# How many past origins the usual error, and a plain random walk, count for.
_PRIOR_DAYS = 6
_FREEDOM = 5
# A learner's errors on the days that it learned from are too small.
_INFLATION = 1.15


@dataclass(frozen=True, eq=False)
class Spread:
    scale: Array
    """The typical error, as (day, column)."""
    shapes: Array
    """Past errors in units of `scale`, weighted by recency, as (origin, day, column)."""

    @classmethod
    def of(cls, errors: Array, step: int, usual: float) -> "Spread":
        """From errors (origin, day, column), oldest first and NaN where the day has yet to come.

        Origins are `step` days apart. The `usual` error a week ahead counts until a region has
        enough of its own.
        """
        origins, days, _ = errors.shape
        known = np.isfinite(errors)
        recency = step * 0.5 ** (step * np.arange(origins)[::-1, None, None] / _HALF_LIFE)
        prior = usual * np.sqrt(np.minimum(np.arange(1, days + 1), 28) / 7)[:, None]
        total = (recency * np.abs(np.nan_to_num(errors))).sum(axis=0) + _PRIOR_DAYS * prior
        scale = total / ((recency * known).sum(axis=0) + _PRIOR_DAYS)
        # The days beyond every past forecast are no surer than the last day within one.
        scale = np.where(known.any(axis=0), scale, np.maximum.accumulate(scale))
        shapes = np.clip(np.nan_to_num(errors) / np.where(scale > 0, scale, np.inf), -4, 4)
        return cls(scale, shapes * np.sqrt(recency))

    def sample(self, paths: int, rng: np.random.Generator) -> Array:
        """Student-t errors (path, day, column), correlated as the past ones were."""
        origins, days, columns = self.shapes.shape
        half = -(-paths // 2)
        mixed = np.tensordot(rng.standard_normal((half, origins)), self.shapes, 1)
        elapsed = np.arange(1, days + 1)[:, None]
        walk = rng.standard_normal((half, days, columns)).cumsum(axis=1) / np.sqrt(elapsed)
        normal = (mixed + np.sqrt(_PRIOR_DAYS) * walk) / np.sqrt(
            (self.shapes**2).sum(axis=0) + _PRIOR_DAYS
        )
        errors = normal * np.sqrt(_FREEDOM / rng.chisquare(_FREEDOM, (half, 1, 1)))
        # Each path has its mirror image, which keeps the median on the learner's forecast.
        return np.concatenate([errors, -errors])[:paths] * self.scale * _INFLATION
