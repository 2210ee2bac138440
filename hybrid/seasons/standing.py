"""Where a series stands against its earlier seasons."""

import math
from dataclasses import dataclass

import numpy as np

from hybrid.seasons.bounds import current_season, earlier_seasons
from hybrid.seasons.history import History
from hybrid.seasons.intensity import IntensityScale


@dataclass(frozen=True, eq=False)
class Standing:
    history: History
    scale: IntensityScale | None = None
    record: float = math.nan
    """The highest value before this season; NaN without a whole earlier one."""
    record_day: int | None = None

    @classmethod
    def of(cls, history: History) -> "Standing":
        if history.years < 1:
            return cls(history)
        now = current_season(history)
        seasons = earlier_seasons(history, now)
        if not len(seasons := seasons[np.isfinite(seasons).any(axis=1)]):
            return cls(history)
        highest = np.nanargmax(history.values[history.days < now.first])
        scale = IntensityScale.of(seasons, history.period)
        return cls(history, scale, float(history.values[highest]), int(history.days[highest]))

    @property
    def latest(self) -> float:
        return float(self.history.values[-1])

    @property
    def intensity(self) -> str | None:
        return self.scale.level(self.latest) if self.scale and self.latest >= 0 else None

    @property
    def is_record(self) -> bool:
        return self.latest > self.record
