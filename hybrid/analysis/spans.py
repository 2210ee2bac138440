"""The stretches of an outbreak that are analysed: waves and periods, found or given."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd

from hybrid.data.days import Day, day_number, iso, timestamp
from hybrid.data.outbreak import Outbreak
from hybrid.epidemic.waves import wave_starts
from hybrid.errors import HybridError
from hybrid.signals import SIGNALS
from hybrid.types import Array

Span: TypeAlias = str | tuple[Day, Day]
"""First and last day, as a pair or as "FROM:TO"."""
Dates: TypeAlias = tuple[pd.Timestamp, pd.Timestamp]

FEWEST_REPORTS = 10
_FEWEST_COUNTS = 10
_FURTHEST_DAYS = 3650


def parse_spans(spans: str | Sequence[Span], option: str) -> tuple[Dates, ...]:
    parsed = []
    for span in [spans] if isinstance(spans, str) else spans:
        ends = span.split(":") if isinstance(span, str) else span
        if not isinstance(ends, Sequence) or len(ends) != 2:
            raise HybridError(
                f"{option} {span} is not two dates. Write FROM:TO, as in 2020-03-13:2020-06-27."
            )
        first, last = (day_number(end, option) for end in ends)
        if last <= first:
            raise HybridError(
                f"{option} {iso(first)}:{iso(last)} does not end after it starts. "
                "Put the earlier date first."
            )
        parsed.append((timestamp(first), timestamp(last)))
    return tuple(sorted(set(parsed)))


def name_of(outbreak: Outbreak, series: str) -> str:
    """What `series` really counts: an outbreak's cases may be admissions or deaths."""
    return outbreak.signal if series == "cases" else series


def noun_of(outbreak: Outbreak, series: str) -> str:
    return SIGNALS[name_of(outbreak, series)].noun


def stored_as(outbreak: Outbreak, series: str) -> str:
    """The reverse of `name_of`."""
    return "cases" if series == outbreak.signal else series


def totals_of(outbreak: Outbreak, series: str) -> Array:
    series = stored_as(outbreak, series)
    if series != "cases" and series not in outbreak.reported:
        raise HybridError(
            f"The data has no {series}. Choose --series {outbreak.signal}, or name their --column."
        )
    totals = getattr(outbreak, series)
    if totals[-1] == 0:
        raise HybridError(
            f"There is no growth to fit: no {noun_of(outbreak, series)} up to "
            f"{outbreak.origin:%Y-%m-%d}. Choose another region, series or --origin."
        )
    return totals


def waves_of(outbreak: Outbreak, totals: Array) -> list[Dates]:
    starts = wave_starts(totals)
    ends = [*(start - 1 for start in starts[1:]), len(totals) - 1]
    return [(outbreak.dates[a], outbreak.dates[b]) for a, b in zip(starts, ends, strict=True)]


def report_days(
    outbreak: Outbreak, totals: Array, dates: Dates, fewest: int = FEWEST_REPORTS
) -> range:
    """The positions of the reports between two dates, if they are enough to fit a model to."""
    first, last = ((date - outbreak.dates[0]).days for date in dates)
    first, last, step = max(first, 0), min(last, len(totals) - 1), outbreak.cadence
    days = range(first + (len(totals) - 1 - first) % step, last + 1, step)
    between = f"from {dates[0]:%Y-%m-%d} to {dates[1]:%Y-%m-%d}"
    if len(days) < fewest:
        raise HybridError(
            f"Too few points: {len(days)} {between}, and the fit needs {fewest}. Choose a longer "
            f"span; the data runs from {outbreak.dates[0]:%Y-%m-%d} to {outbreak.origin:%Y-%m-%d}."
        )
    if (rise := totals[days[-1]] - totals[days[0]]) < _FEWEST_COUNTS:
        raise HybridError(
            f"There is no growth to fit: the total rises by {rise:.0f} {between}, and the fit "
            f"needs {_FEWEST_COUNTS}. Choose other dates, or another region or series."
        )
    return days


def new_counts(totals: Array, days: range) -> Array:
    """Each report's own count. The data's first total may hold more, so is capped by the next."""
    counts = np.diff(totals[days], prepend=totals[max(days[0] - days.step, 0)])
    if days[0] < days.step:
        counts[0] = min(totals[days[0]], max(counts[1], 1))
    return counts


def date_after(date: pd.Timestamp, days: float) -> pd.Timestamp:
    """No date where `days` is undefined, or too far off to mean anything."""
    return date + pd.Timedelta(days=round(days)) if np.abs(days) < _FURTHEST_DAYS else pd.NaT
