"""The rhythm of a region's reports, which forecasts of reported counts must share."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hybrid.data.outbreak import Outbreak
from hybrid.signals import FLOWS
from hybrid.types import Array

_HALF_LIFE_WEEKS = 8
_LONGEST_SILENCE = 21
# A run of zeros is taken for missed reports if this many counts were due during it.
_DUE = 8.0
_LARGEST_DUMP = 30


@dataclass(frozen=True, eq=False)
class Reporting:
    delays: Array
    """How far the reports trailed the smoothed counts, in days' worth, as (series, day)."""
    dumps: Array
    """Old counts that were published at once, likewise."""
    backlog: Array
    """Each series' counts that are due at the origin but not yet reported."""

    @classmethod
    def of(cls, outbreak: Outbreak) -> "Reporting":
        if len(outbreak.dates) < 14:
            return cls(np.zeros((3, 7)), np.zeros((3, 7)), np.zeros(3))
        found = [_rhythm(getattr(outbreak, name), outbreak.reported.get(name)) for name in FLOWS]
        delays, dumps, backlog = (np.array(part) for part in zip(*found, strict=True))
        if outbreak.recovery_days is not None:
            backlog[1] = 0  # The derived recoveries have it already.
        return cls(delays, dumps, backlog)

    def apply(self, flows: Array, rng: np.random.Generator) -> Array:
        """Smooth daily flows (series, path, day) as they might be reported.

        Each week of a path is reported like some recent week, weekday for weekday.
        """
        _, paths, days = flows.shape
        weights = 0.5 ** (np.arange(self.delays.shape[1] // 7) / _HALF_LIFE_WEEKS)
        ago = 1 + rng.choice(len(weights), (paths, -(-days // 7)), p=weights / weights.sum())
        past = np.arange(days) % 7 - 7 * np.repeat(ago, 7, axis=1)[:, :days]
        due = self.backlog[:, None, None] + (flows * (1 + self.dumps[:, past])).cumsum(axis=2)
        totals = np.maximum.accumulate(np.maximum(due - self.delays[:, past] * flows, 0), axis=2)
        return np.diff(totals, axis=2, prepend=0)


def _rhythm(repaired: Array, reported: Array | None) -> tuple[Array, Array, float]:
    """One series' delays and dumps from its fourth day on, and its backlog."""
    published = repaired
    if reported is not None and len(known := np.flatnonzero(np.isfinite(reported))):
        published = np.interp(np.arange(len(repaired)), known, reported[known])
        published = np.concatenate([[0], np.maximum(np.diff(published), 0).cumsum()])
    filled = _fill_silences(published)
    smooth = sliding_window_view(filled, 7).mean(axis=1)
    pace = np.gradient(smooth) + 1
    delays = (smooth - published[3:-3]) / pace
    # The last three days have no centred week, so they borrow the same days of the week before.
    delays = np.concatenate([delays, delays[-7:-4]])

    # A dump is what the repairs took out of a day's report.
    usual = _fill_silences(repaired)
    weekly_pace = (usual[7:] - usual[:-7]) / 7
    excess = np.diff(filled - usual)[6:] / (weekly_pace + 1)
    dumps = np.pad(np.where(excess > 1, np.minimum(excess, _LARGEST_DUMP), 0), (4, 0))

    # The centred weeks end three days early, so the fifth last is a week before the origin.
    on_this_weekday = np.median(((smooth - filled[3:-3]) / pace)[-5::-7][:6])
    backlog = filled[-1] - published[-1] + on_this_weekday * weekly_pace[-1]
    return delays, dumps, backlog


def _fill_silences(totals: Array) -> Array:
    """The totals had there been a report every day; the last days go on at last week's pace."""
    days = np.arange(len(totals))
    reports = np.flatnonzero(np.diff(totals, prepend=-1) > 0)
    before = np.maximum(reports - 14, 0)
    pace = (totals[reports] - totals[before]) / np.maximum(reports - before, 1)
    silence = np.diff(reports, append=len(totals)) - 1
    missed = (silence * pace >= _DUE) & (silence <= _LONGEST_SILENCE)
    known = ~missed[np.searchsorted(reports, days, "right") - 1]
    known[reports] = True
    filled = np.interp(days, days[known], totals[known])
    last = days[known][-1]
    week = max(last - 7, 0)
    filled[last:] += (days[last:] - last) * (filled[last] - filled[week]) / max(last - week, 1)
    return filled
