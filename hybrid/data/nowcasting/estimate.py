"""The result of a nowcast: a distribution for each period, and paths through them."""

from dataclasses import dataclass, field
from enum import Enum

import numpy as np

from hybrid.types import Array, Indices

SCORES = np.linspace(-3, 3, 25)
"""The normal scores at which quantiles are kept."""

MEDIAN = len(SCORES) // 2
SHORTEST_SPAN = 28
"""Days that every nowcast covers."""

WEEKLY_PERSISTENCE = 0.6
"""How much of the error that periods share is left after a week."""


class Basis(Enum):
    """What a nowcast rests on. With the last two, it always repeats the reported values."""

    REVISIONS = "revisions"
    EXTRAPOLATION = "extrapolation"
    COVERAGE = "coverage"
    TOO_FEW_REVISIONS = "too few revisions"
    NO_REVISIONS = "no revisions"


@dataclass(frozen=True)
class Nowcast:
    """The final values of the last periods, oldest first. Periods without a value are left out."""

    basis: Basis
    days: Indices
    reported: Array
    quantiles: Array
    """A row for each period and a column for each of `SCORES`."""
    is_count: bool
    shared: float = 0.0
    """The share of a period's error that it has in common with its neighbours."""
    negligible: bool = True
    completeness: dict[int, float] = field(default_factory=dict)
    """The share of the final value that is known, by days since the end of the period."""
    settled_days: int = 0
    """The delay from which a value is good enough to score against."""
    notes: tuple[str, ...] = ()

    @property
    def expected(self) -> Array:
        """Each period's median."""
        return self._rounded(self.quantiles[:, MEDIAN])

    def sample(self, n: int, rng: np.random.Generator) -> Array:
        """`n` joint paths of the final values, one a row, drawn through a Gaussian copula."""
        periods = np.arange(len(self.days))
        correlation = self.shared * WEEKLY_PERSISTENCE ** (abs(self.days[:, None] - self.days) / 7)
        correlation[periods, periods] = 1
        scores = rng.standard_normal((n, len(periods))) @ np.linalg.cholesky(correlation).T
        place = (scores - SCORES[0]) / (SCORES[1] - SCORES[0])
        place = place.clip(0, len(SCORES) - 1 - 1e-9)
        below = place.astype(np.intp)
        cell, flat = below + periods * len(SCORES), self.quantiles.ravel()
        low = flat[cell]
        return self._rounded(low + (place - below) * (flat[cell + 1] - low))

    def _rounded(self, values: Array) -> Array:
        """A count moves by whole numbers, even from a reported value that is not one."""
        if not self.is_count:
            return values
        reported = np.maximum(self.reported, 0)
        return np.maximum(reported + np.rint(values - reported), 0)
