"""The stage of a wave: a label, what it means in plain words, and whether the reports agree."""

from collections.abc import Iterator

import numpy as np

from hybrid.analysis.intervals import Estimate
from hybrid.analysis.last_weeks import CLEAR_CHANGE, Weeks
from hybrid.analysis.quality import Doubt, beyond_chance
from hybrid.types import Array

UNCLEAR = "unclear"
EXPONENTIAL_Q = 0.95
"""From this q on, early growth counts as exponential."""

_RECENT_DAYS = 14
_NEARLY_OVER, _NEAR_PEAK = 0.1, 0.9
_STEADY_RISE = 1.25
_FAR_OFF = 1.5
_NEVER_FALLING = ("early growth", "steady", "nearing the peak", "near the peak")
_NEVER_RISING = ("steady", "just past the peak", "declining", "nearly over")
# The changes in the last week with which each stage can be named.
_WEEKLY_CHANGES = {
    "early growth": (-CLEAR_CHANGE, np.inf),
    "nearing the peak": (-CLEAR_CHANGE, np.inf),
    "steady": (-2 * CLEAR_CHANGE, 2 * CLEAR_CHANGE),
    "near the peak": (-CLEAR_CHANGE, np.inf),
    "just past the peak": (-1, CLEAR_CHANGE),
    "declining": (-1, CLEAR_CHANGE),
}
# Likewise for the last week as a share of the highest.
_SHARES_OF_HIGHEST = {
    **dict.fromkeys(("early growth", "nearing the peak", "near the peak"), (0.8, 1.0)),
    "nearly over": (0.0, 0.15),
}


def describe_growth(q: float, new: Array) -> tuple[str, str]:
    """For a curve with no peak in sight, whose new counts are `new`."""
    if new[-1] < _STEADY_RISE * new[len(new) // 10]:
        return "steady", "The fitted curve is level, with neither growth nor a peak."
    pace = "exponentially" if q >= EXPONENTIAL_Q else "more slowly than exponentially"
    return "early growth", (
        f"The fitted curve rises {pace} (q = {q:.2f}). "
        "It has no peak in sight, so the wave's size cannot be told."
    )


def describe_peak(peak: Estimate, share_of_peak: float) -> tuple[str, str]:
    """For a curve whose `peak` is so many days after the last report."""
    opening = "The fitted curve is"
    distance = abs(round(peak.value))
    days = f"about {distance} day{'' if distance == 1 else 's'}"
    unsure = "The counts cannot yet tell for sure whether the peak has passed."
    if peak.value > 0 and not peak.low < 0:
        return "nearing the peak", f"{opening} rising, {days} short of its peak."
    if peak.value > 0:
        return "near the peak", f"{opening} rising or level. {unsure}"
    if peak.high > 0:
        stage = "near the peak" if share_of_peak >= _NEAR_PEAK else UNCLEAR
        return stage, f"{opening} past its highest so far. {unsure}"
    words = f"{opening} {days} past its peak."
    if share_of_peak < _NEARLY_OVER:
        return "nearly over", words
    if distance <= _RECENT_DAYS:
        return "just past the peak", words
    return "near the peak" if share_of_peak >= _NEAR_PEAK else "declining", words


def against_last_week(stage: str, peak: Estimate, weeks: Weeks) -> Iterator[Doubt]:
    """One week cannot refute a curve, but nor can a stage be named against it."""
    least, most = _WEEKLY_CHANGES.get(stage, (-np.inf, np.inf))
    lowest, topmost = _SHARES_OF_HIGHEST.get(stage, (0, 1))
    last, highest = weeks.counts[-1], weeks.counts.max()
    if not least <= weeks.change <= most:
        yield Doubt(f"It points to '{stage}', but {weeks.describe_change()}.")
    elif peak.high < 0 and peak.value < -7 and weeks.last_is_highest:
        yield Doubt("It is past its peak, but the last week is the wave's highest.")
    elif beyond_chance(last, np.clip(last, lowest * highest, topmost * highest)):
        yield Doubt(
            f"It points to '{stage}', but the last week is {last / highest:.0%} of the highest."
        )


def contradictions(stage: str, noun: str, fitted: Array, observed: Array) -> Iterator[Doubt]:
    """Where the last weeks' counts speak against the curve's stage, or against its tail."""
    weeks = min(2, len(observed) // 2)
    if not weeks:
        return
    last, before = observed[-weeks:].sum(), observed[-2 * weeks : -weeks].sum()
    expected, span = fitted[-weeks:].sum(), "two weeks" if weeks == 2 else "week"
    # Far below the peak, neither a ripple nor a long tail changes the stage.
    is_low = max(last, expected) < _NEARLY_OVER * weeks * observed.max()
    rose, fell = last > _STEADY_RISE * before, before > _STEADY_RISE * last
    against = (rose and stage in _NEVER_RISING) or (fell and stage in _NEVER_FALLING)
    # Across a sharp peak, the curve's own weeks go against its last day too.
    surprise = _ratio(observed, weeks) / _ratio(fitted, weeks)
    unforeseen = not 1 / _STEADY_RISE < surprise < _STEADY_RISE
    if against and unforeseen and beyond_chance(last, before):
        yield Doubt(
            f"It points to '{stage}', but {noun} {'rose' if rose else 'fell'} from {before:,.0f} "
            f"to {last:,.0f} in the last {span}.",
            is_grave=not is_low,
        )
    elif max(last, expected) > _FAR_OFF * min(last, expected) and beyond_chance(last, expected):
        yield Doubt(
            f"It gives {expected:,.0f} {noun} in the last {span} where the data has {last:,.0f}, "
            f"so it {'understates' if last > expected else 'overstates'} what is still to come.",
            is_grave=not is_low,
        )


def _ratio(weekly: Array, weeks: int) -> float:
    return float((weekly[-weeks:].sum() + 1) / (weekly[-2 * weeks : -weeks].sum() + 1))
