"""A season's peak and total, from what is reported and the paths of the rest."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hybrid.seasons.bounds import Season
from hybrid.seasons.history import History
from hybrid.types import Array, Indices, Mask


@dataclass(frozen=True, eq=False)
class SeasonPaths:
    days: Indices
    """The last day of each of the season's periods."""
    values: Array
    """As (sample, period); NaN in a past period that nothing was reported for."""
    is_past: Mask

    @classmethod
    def of(
        cls,
        season: Season,
        history: History,
        days: Indices,
        paths: Array,
        late_factors: ArrayLike = (),
    ) -> "SeasonPaths":
        """`paths` have the periods that end on `days`. They may redo the last reported ones.

        Each other reported period is revised by one of the `late_factors`, if there are any.
        """
        steps = season.steps(history)
        ends = history.period.ends(history.last_day, steps)
        values = np.tile(history.at(steps), (len(paths), 1))
        if np.size(late_factors):
            values *= np.random.default_rng(0).choice(np.asarray(late_factors), values.shape)
            values = history.signal.bounded(values.round() if history.signal.is_count else values)
        values[:, np.isin(ends, days)] = paths[:, np.isin(days, ends)]
        return cls(ends, values, steps <= 0)

    @property
    def peak_sizes(self) -> Array:
        return np.nanmax(self.values, axis=1)

    @property
    def totals(self) -> Array:
        return np.nansum(self.values, axis=1)

    @property
    def peak_chances(self) -> Array:
        """Of each period. Those that tie for a path's peak share it."""
        is_peak = self.values == self.peak_sizes[:, None]
        return (is_peak / is_peak.sum(axis=1, keepdims=True)).mean(axis=0)

    @property
    def chance_passed(self) -> float:
        """That no period to come is higher than the highest so far."""
        return float(self.peak_chances[self.is_past].sum())
