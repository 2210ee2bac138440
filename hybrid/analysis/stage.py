"""The stage of a wave: a label, and what it means in plain words."""

import pandas as pd

from hybrid.analysis.intervals import Estimate
from hybrid.types import Array

_RECENT_DAYS = 14
_NEARLY_OVER = 0.1
_STEADY_RISE = 1.25
_EXPONENTIAL_Q = 0.95


def describe_growth(series: str, end: pd.Timestamp, q: float, new: Array) -> tuple[str, str]:
    """For a wave with no peak in sight, whose fitted counts are `new`."""
    opening = f"On {end:%Y-%m-%d} new {series} were"
    if new[-1] < _STEADY_RISE * new[len(new) // 10]:
        return "steady", f"{opening} holding steady: the counts show neither growth nor a peak."
    pace = "exponentially" if q >= _EXPONENTIAL_Q else "more slowly than exponentially"
    return "early growth", (
        f"{opening} still rising, {pace} (q = {q:.2f}). "
        "No peak is in sight, so the final size cannot be told."
    )


def describe_peak(
    series: str, end: pd.Timestamp, peak: Estimate, share_of_peak: float
) -> tuple[str, str]:
    """For a wave whose `peak` is so many days after `end`."""
    opening = f"On {end:%Y-%m-%d} new {series}"
    distance = abs(round(peak.value))
    days = f"about {distance} day{'' if distance == 1 else 's'}"
    if peak.value > 0:
        stage, words = "nearing the peak", f"{opening} were rising, {days} short of their peak."
    else:
        words = f"{opening} were {days} past their peak, and at {share_of_peak:.0%} of it."
        stage = "just past the peak" if distance <= _RECENT_DAYS else "declining"
        if share_of_peak < _NEARLY_OVER:
            stage = "nearly over"
    if peak.low < 0 < peak.high:
        words += " The counts cannot yet tell for sure whether the peak has passed."
    return stage, words
