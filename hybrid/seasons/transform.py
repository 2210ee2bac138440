"""The scale on which a series' years differ by about as much at any height."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import wrightomega

from hybrid.seasons.history import History
from hybrid.types import Array

USUAL_CHANGE = 0.7
"""Between the logs of one year's peak and the next."""

_BEND, _MOST_BEND = 0.9, 3.0
"""The line's slope over the logarithm's at a series' top: at the usual change, and at most."""
_POOL_YEARS = 4


@dataclass(frozen=True)
class Transform:
    """`log(value + offset) + slope * value`: a logarithm at the bottom and a line at the top.

    Dengue's peaks differ tenfold and need the logarithm throughout. Those of influenza-like illness
    are much alike, and a logarithm would allow for peaks that no population could bear.
    """

    offset: float
    slope: float

    @classmethod
    def of(cls, history: History, change: float) -> "Transform":
        """`change` is the usual one between the peaks of series like this."""
        own = peak_changes(history)
        change = (own.sum() + _POOL_YEARS * change) / (len(own) + _POOL_YEARS)
        # A short history has not shown where the top is.
        years = np.isfinite(history.values).sum() / history.period.a_year
        bend = min(_BEND * (USUAL_CHANGE / change) ** 2.5, _MOST_BEND) / (1 + (1.5 / years) ** 2)
        return cls(offset_of(history), bend / (_top(history) + offset_of(history)))

    def forward(self, values: Array) -> Array:
        return np.log(values + self.offset) + self.slope * (values + self.offset)

    def back(self, values: Array) -> Array:
        return wrightomega(values + np.log(self.slope)) / self.slope - self.offset


def offset_of(history: History) -> float:
    """What is too little to matter. Only counts have a natural unit for that."""
    smallest, top = history.signal.unit.smallest, _top(history)
    if history.signal.is_count or not top:
        return smallest
    return min(max(smallest, top / 500), top / 20)


def usual_change(histories: Sequence[History]) -> float:
    changes = np.concatenate([peak_changes(history) for history in histories])
    weight = len(histories) ** -0.5
    return (weight * changes.sum() + 2 * USUAL_CHANGE) / (weight * len(changes) + 2)


def peak_changes(history: History) -> Array:
    """The size of each change in the log of the peak, between years that had one."""
    year = np.arange(1, round(history.period.a_year) + 1)
    peaks = np.nan_to_num(history.in_earlier_years(year)[: int(history.years + 0.01)]).max(axis=1)
    offset = offset_of(history)
    changes = np.abs(np.diff(np.log(np.where(peaks > 5 * offset, peaks + offset, np.nan))))
    return changes[np.isfinite(changes)].clip(max=2)


def _top(history: History) -> float:
    return float(np.nanquantile(history.values, 0.95))
