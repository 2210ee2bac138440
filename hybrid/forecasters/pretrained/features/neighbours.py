"""What the other series of a file are doing, and how closely a series follows them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hybrid.epidemic.record import Record
from hybrid.forecasters.pretrained.features.own_past import PAST_WEEKS, own_past, weekly_growth
from hybrid.forecasters.pretrained.features.windows import (
    earlier,
    lags,
    squash,
    trailing_correlation,
    trailing_mean,
)
from hybrid.numerics.fading import fading_sum
from hybrid.types import Array

POOLED = 5
"""The rows of `Neighbours.daily`."""
_MOST_SERIES = 10  # As many as a simulated file has.
_COMMON_VARIANCE = 0.03  # Even a series without noise is only one region's story.


@dataclass(frozen=True, eq=False)
class Neighbours:
    """Several series pooled by the day. A day's values use nothing that is dated later."""

    daily: Array
    """Mean growth, mean log level, the spread of growth, total weight and number of series."""
    last_date: pd.Timestamp

    @classmethod
    def of(cls, records: Sequence[Record]) -> "Neighbours":
        last_date = max(record.last_date for record in records)
        ends = [(last_date - record.last_date).days for record in records]
        days = max(record.days + end for record, end in zip(records, ends, strict=True))
        sums = np.zeros((POOLED, days + 6))
        for record, end in zip(records, ends, strict=True):
            # A weekly row stands until the next is due.
            terms = _terms(record).repeat(record.cadence, axis=1)
            sums[:, days - end - record.days :][:, : terms.shape[1]] += terms
        weighted, (weight, count) = sums[:3, :days], sums[3:, :days]
        growth, level, square = weighted / np.where(count > 1, weight, np.nan)
        spread = np.sqrt(np.maximum(square - growth**2, 0))
        return cls(np.stack([growth, level, spread, weight, count]).astype(np.float32), last_date)

    def weeks_until(self, date: pd.Timestamp) -> Array:
        """The pool on the `PAST_WEEKS` week ends up to `date`."""
        days = self.daily.shape[1] - 1 + (date - self.last_date).days - 7 * np.arange(PAST_WEEKS)
        inside = (days >= 0) & (days < self.daily.shape[1])
        return np.where(inside, self.daily.take(days, axis=1, mode="clip"), np.nan)[:, ::-1]


def _terms(record: Record) -> Array:
    """What each row adds to the sums. A series weighs by how smooth it has lately been."""
    lag = 7 // record.cadence
    counts = record.weeks()
    level = np.log1p(counts)
    growth = weekly_growth(level, earlier(level, lag))
    roughness = _fading_mean((growth - earlier(growth, lag)) ** 2, 8 * lag)
    weight = 1 / (_COMMON_VARIANCE + np.nan_to_num(roughness, nan=0.3))
    level = level - _fading_mean(level, 52 * lag)
    terms = weight * np.stack([growth, level, growth**2, 1 + 0 * growth, 1 / weight])
    terms[-1] = 1
    return np.where(np.isnan(growth), 0, terms)


def _fading_mean(values: Array, memory: int) -> Array:
    is_known = ~np.isnan(values)
    total, weight = fading_sum([np.where(is_known, values, 0), is_known], 1 - 1 / memory)
    return total / np.where(weight > 1e-9, weight, np.nan)


def _their_past(pool: Array) -> dict[str, Array]:
    """Worked out once for each different pool, as most of a file's series have the same."""
    first: dict[bytes, int] = {}
    rows = [first.setdefault(own.tobytes(), row) for row, own in enumerate(pool)]
    different, which = np.unique(rows, return_inverse=True)
    found = own_past(pool[different, 1], pool[different, 0])
    return {name: values[which] for name, values in found.items()}


def neighbourhood(level: Array, growth: Array, pool: Array) -> dict[str, Array]:
    """From a series' weekly log counts and growth, and the pool as (record, `POOLED`, week)."""
    their_growth, their_level, spread, weight, count = pool.swapaxes(0, 1)
    is_pooled = 0 * their_growth
    features = {f"the neighbours' {name}": values for name, values in _their_past(pool).items()}

    recent = slice(-90, None)
    gap = (level - their_level)[:, recent]
    own, pooled = growth[:, recent], their_growth[:, recent]
    fortnight, their_fortnight = own + earlier(own, 1), pooled + earlier(pooled, 1)
    pairs = [
        (own, pooled),
        (fortnight, their_fortnight),
        (fortnight, earlier(their_fortnight, 2)),
        (earlier(fortnight, 2), their_fortnight),
    ]
    likeness = [trailing_correlation(*pair, span) for pair in pairs for span in (13, 52)]
    gaps = np.stack([trailing_mean(gap, span) for span in (2, 4, 8, 16, 52)], axis=-1)
    return features | {
        "the neighbours' growth": squash(lags(pooled, 8)) * 1.5,
        "the neighbours' change of growth": squash(lags(np.diff(pooled), 2)) * 2,
        "growth beyond the neighbours'": squash(lags(own - pooled, 4)),
        "spread of the neighbours' growth": lags(spread, 2) * 4,
        "number of neighbours": np.log(lags(count.clip(1, _MOST_SERIES) + is_pooled, 2)),
        "the neighbours' smoothness": np.log(lags(weight / count.clip(min=1) + is_pooled, 1)) - 2,
        "level beyond the neighbours'": squash(lags(gap, 1) - gaps),
        "likeness to the neighbours": 2 * np.stack(likeness, axis=-1),
    }
