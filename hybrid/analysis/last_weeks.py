"""The last weeks of a wave or period, which no statement of a fit may contradict."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hybrid.analysis.quality import beyond_chance, weekly_sums
from hybrid.analysis.spans import noun_of, stored_as, totals_of
from hybrid.data.outbreak import Outbreak
from hybrid.types import Array

CLEAR_CHANGE = 0.1
_SLIGHT_REPAIR = 0.005


@dataclass(frozen=True)
class Weeks:
    """The whole weeks that end on the last report of a span."""

    noun: str
    end: pd.Timestamp
    counts: Array
    """What is fitted: after repairs, and completed."""
    published: Array
    """The same as in the file, with NaN where it cannot be told."""

    @classmethod
    def of(cls, outbreak: Outbreak, series: str, days: range) -> "Weeks":
        counts = weekly_sums(np.diff(totals_of(outbreak, series)[days]), days.step)
        ends = np.maximum(days[-1] - 7 * np.arange(len(counts), -1, -1), days[0])
        published = np.diff(outbreak.reported[stored_as(outbreak, series)][ends])
        return cls(noun_of(outbreak, series), outbreak.dates[days[-1]], counts, published)

    @property
    def change(self) -> float:
        """From the week before to the last, as a share. It is 0 if chance explains it."""
        if len(self.counts) < 2 or not beyond_chance(*self.counts[-2:]):
            return 0.0
        return float(self.counts[-1] / max(self.counts[-2], 1) - 1)

    @property
    def last_is_highest(self) -> bool:
        return bool(self.counts.argmax() == len(self.counts) - 1)

    def describe_change(self) -> str:
        verb = "rose" if self.change > 0 else "fell"
        before, last = self.counts[-2:]
        return f"{self.noun} {verb} from {before:,.0f} to {last:,.0f} in the last week"

    def describe(self) -> str:
        """What can be said without a model."""
        words = f"The week to {self.end:%Y-%m-%d} had {self._amount(-1, f' {self.noun}')}"
        if len(self.counts) < 2:
            return f"{words}."
        words += f", after {self._amount(-2)} the week before."
        if (highest := int(self.counts.argmax())) < len(self.counts) - 2:
            words += f" The wave's highest week had {self._amount(highest)}."
        return words

    def _amount(self, week: int, unit: str = "") -> str:
        count, published = self.counts[week], self.published[week]
        if np.isclose(count, published, rtol=_SLIGHT_REPAIR, atol=0.5):
            return f"{published:,.0f}{unit}"
        reported = "" if np.isnan(published) else f" ({published:,.0f} reported)"
        return f"an estimated {count:,.0f}{unit}{reported}"
