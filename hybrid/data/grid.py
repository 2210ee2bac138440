"""Which period each row belongs to. An odd row is moved or left out; it never sets the period."""

from dataclasses import dataclass

import numpy as np

from hybrid.data.days import iso, timestamp
from hybrid.data.series import Repair
from hybrid.periods import DAY, LATEST_ROWS, MONTH, WEEK, Period, period_of
from hybrid.signals import Signal
from hybrid.types import Array, Indices, Mask

_MOST_DAYS_OFF = 3
# A last row that is earlier than this is more likely a period in progress than a slip in the date.
_MOST_DAYS_EARLY = 2
# Rows come more often than the period where the gaps around them average under this share of it.
_FREQUENT = 0.62


@dataclass(frozen=True, eq=False)
class Grid:
    period: Period
    days: Indices
    """Of the rows."""
    ends: Indices
    """The last day of each row's period."""
    is_kept: Mask
    is_frequent: Mask
    """Whether a row is one of several that make up its period, as before a file turned weekly."""

    @classmethod
    def of(
        cls, days: Indices, signal: Signal, origin: int | None = None, period: Period | None = None
    ) -> "Grid":
        """From rising days. No row is moved past the `origin`."""
        period = period or (period_of(days).span if signal.kind.is_sampled else period_of(days))
        anchor = int(days[-1]) if signal.kind.is_sampled else _anchor(days, period)
        steps = period.steps(anchor, days)
        ends, everything = period.ends(anchor, steps), np.ones(len(days), bool)
        if period == DAY or signal.kind.is_sampled or (ends == days).all():
            return cls(period, days, ends, everything, ~everything)

        is_frequent, before = _are_frequent(days, period), period.ends(anchor, steps - 1)
        # A month's row may be dated by any of its days, so it is late only among month ends.
        may_be_late = ~is_frequent & (period == WEEK or np.mean(ends == days) > 0.5)
        is_late = may_be_late & (days - before <= _MOST_DAYS_OFF)
        ends, other = np.where(is_late, before, ends), np.where(is_late, ends, before)
        # A row whose nearest period has another goes to the second nearest, if that has none.
        is_free = may_be_late & ~np.isin(other, ends) & (other > ends[0]) & (other < ends[-1])
        ends = np.where(is_free & ~_are_nearest(days, ends), other, ends)
        is_kept = np.isin(ends, ends[is_frequent]) | _are_nearest(days, ends)
        usually_early = np.median((ends - days)[-LATEST_ROWS:])
        is_whole = is_kept & (ends - days <= usually_early + _MOST_DAYS_EARLY * ~is_frequent)
        if origin is not None and (ends <= origin).any():
            is_whole &= ends <= origin
        is_kept &= ends <= ends[is_whole].max(initial=ends[0])
        return cls(period, days, ends, is_kept, is_frequent)

    @property
    def last_day(self) -> int:
        return int(self.ends[self.is_kept].max())

    @property
    def is_odd(self) -> Mask:
        return ~self.is_kept | (self.ends != self.days)

    def place(self, values: Array, how: str) -> Array:
        """Each period's "sum", "mean" or "last" of the rows' values; NaN where it has none."""
        positions = self.period.steps(int(self.ends[0]), self.ends)
        placed = np.full(positions[self.is_kept].max() + 1, np.nan)
        is_known = self.is_kept & ~np.isnan(values)
        positions, values = positions[is_known], values[is_known]
        placed[positions] = values  # Of repeated positions, the last one wins.
        if how != "last" and (rows := np.bincount(positions, minlength=len(placed))).max() > 1:
            sums = np.bincount(positions, values, len(placed))
            placed = np.where(rows > 0, sums / (rows.clip(1) if how == "mean" else 1), np.nan)
        return placed

    def repairs(self, signal: Signal) -> list[Repair]:
        """Samples on any days need none."""
        rhythm, name = f"{self.period.adjective} rhythm", self.period.name
        is_off = self.is_kept & (self.ends != self.days) & (not signal.kind.is_sampled)
        kinds = {
            "date": (is_off & ~self.is_frequent, f"off the {rhythm}; moved onto it"),
            "stray row": (~self.is_kept, f"off the {rhythm}, and no {name} of its own; left out"),
            "period": (is_off & self.is_frequent, f"more often than once a {name}; combined"),
        }
        found = []
        for kind, (chosen, text) in kinds.items():
            if len(days := self.days[chosen]):
                one = f"The row of {iso(days[0])} is"
                rows = one if len(days) == 1 else f"{len(days):,} rows are"
                dates = self.ends[chosen] if kind == "date" else days
                first, last = timestamp(dates[0]), timestamp(dates[-1])
                found.append(Repair(kind, signal.name, first, last, 0, f"{rows} dated {text}."))
        return found


def _anchor(days: Indices, period: Period) -> int:
    """A day on which a period ends: the last of the latest rows' usual weekday or month."""
    if period == MONTH:
        return int(MONTH.ends(int(days[-1]), 0))
    latest = days[-LATEST_ROWS:][::-1]
    if len(latest) > 2 and not (np.diff(latest[:3]) % period.days).any():
        return int(latest[0])  # A new weekday shows in three rows.
    weekdays = latest % period.days
    return int(latest[np.bincount(weekdays)[weekdays].argmax()])


def _are_nearest(days: Indices, ends: Indices) -> Mask:
    """Of each period's rows, the one that lies nearest to its end."""
    order = np.lexsort((abs(ends - days), ends))
    return np.isin(np.arange(len(days)), order[np.unique(ends[order], return_index=True)[1]])


def _are_frequent(days: Indices, period: Period) -> Mask:
    rows = np.arange(len(days))
    first, last = np.maximum(rows - 3, 0), np.minimum(rows + 3, len(days) - 1)
    return days[last] - days[first] < _FREQUENT * period.days * (last - first)
