"""The stage of a wave: a label, what it means in plain words, and whether the reports agree."""

from collections.abc import Iterator

import pandas as pd

from hybrid.analysis.intervals import Estimate
from hybrid.analysis.quality import Doubt, beyond_chance
from hybrid.types import Array

UNCLEAR = "unclear"

_RECENT_DAYS = 14
_NEARLY_OVER, _NEAR_PEAK = 0.1, 0.9
_STEADY_RISE = 1.25
_EXPONENTIAL_Q = 0.95
_FAR_OFF = 1.5
_NEVER_FALLING = ("early growth", "steady", "nearing the peak", "near the peak")
_NEVER_RISING = ("steady", "just past the peak", "declining", "nearly over")


def describe_growth(noun: str, end: pd.Timestamp, q: float, new: Array) -> tuple[str, str]:
    """For a wave with no peak in sight, whose fitted counts are `new`."""
    opening = f"On {end:%Y-%m-%d} new {noun} were"
    if new[-1] < _STEADY_RISE * new[len(new) // 10]:
        return "steady", f"{opening} holding steady: the counts show neither growth nor a peak."
    pace = "exponentially" if q >= _EXPONENTIAL_Q else "more slowly than exponentially"
    return "early growth", (
        f"{opening} still rising, {pace} (q = {q:.2f}). "
        "No peak is in sight, so the final size cannot be told."
    )


def describe_peak(
    noun: str, end: pd.Timestamp, peak: Estimate, share_of_peak: float
) -> tuple[str, str]:
    """For a wave whose `peak` is so many days after `end`."""
    opening = f"On {end:%Y-%m-%d} new {noun} were"
    distance = abs(round(peak.value))
    days = f"about {distance} day{'' if distance == 1 else 's'}"
    unsure = "The counts cannot yet tell for sure whether the peak has passed."
    if peak.value > 0 and not peak.low < 0:
        return "nearing the peak", f"{opening} rising, {days} short of their peak."
    if peak.value > 0:
        return "near the peak", f"{opening} rising or level. {unsure}"
    if peak.high > 0:
        stage = "near the peak" if share_of_peak >= _NEAR_PEAK else UNCLEAR
        return stage, f"{opening} at {share_of_peak:.0%} of their highest so far. {unsure}"
    words = f"{opening} {days} past their peak, and at {share_of_peak:.0%} of it."
    if share_of_peak < _NEARLY_OVER:
        return "nearly over", words
    if distance <= _RECENT_DAYS:
        return "just past the peak", words
    return "near the peak" if share_of_peak >= _NEAR_PEAK else "declining", words


def describe_reports(noun: str, end: pd.Timestamp, weekly: Array) -> str:
    """What can be said without a curve."""
    if len(weekly) < 2:
        return f"The week to {end:%Y-%m-%d} had {weekly[-1]:,.0f} {noun}."
    return (
        f"The week to {end:%Y-%m-%d} had {weekly[-1]:,.0f} {noun}, after {weekly[-2]:,.0f} the "
        f"week before. The wave's highest week had {weekly.max():,.0f}."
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
    unforeseen = (
        not 1 / _STEADY_RISE < _ratio(observed, weeks) / _ratio(fitted, weeks) < _STEADY_RISE
    )
    if against and unforeseen and beyond_chance(last, before):
        yield Doubt(
            f"Its stage is '{stage}', but {noun} {'rose' if rose else 'fell'} from {before:,.0f} "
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
