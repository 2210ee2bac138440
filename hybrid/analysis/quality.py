"""Whether a fit deserves to be believed: the checks that all four analyses share."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from hybrid.data.outbreak import Outbreak
from hybrid.signals import SIGNALS
from hybrid.types import Array

GOOD, DOUBTFUL, POOR = "good", "doubtful", "poor"

# The errors, as shares of the counts, from which a fit is doubtful and from which it is poor.
_WEEKLY_ERROR = (0.2, 0.35)
_TOTAL_ERROR = (0.1, 0.25)
_DEVIATIONS = 3
WIDEST_RATIO = 3.0
"""The counts leave a quantity open if its interval spans more than this factor."""


@dataclass(frozen=True)
class Doubt:
    text: str
    is_grave: bool = False
    """Whether it makes the fit poor, so that its result is withheld."""


def grade(doubts: Sequence[Doubt]) -> str:
    return POOR if any(doubt.is_grave for doubt in doubts) else DOUBTFUL if doubts else GOOD


def beyond_chance(one: float, other: float) -> bool:
    """Whether two counts differ by more than Poisson's noise explains."""
    return abs(one - other) > _DEVIATIONS * (one + other) ** 0.5


def weekly_sums(counts: Array, cadence: int) -> Array:
    """Of the whole weeks that end on the last report."""
    length = min(7 // cadence, len(counts))
    return counts[len(counts) % length :].reshape(-1, length).sum(axis=1)


def misfit(noun: str, fitted: Array, observed: Array, cadence: int) -> Iterator[Doubt]:
    """How far fitted new counts are from the observed, in all or else week by week.

    R² and AICc cannot tell: R² of running totals is always near 1, and AICc only ranks.
    """
    if not np.isfinite(fitted).all():
        yield Doubt(f"It gives no finite number of {noun}.", is_grave=True)
        return
    ours, theirs = fitted.sum(), observed.sum()
    error = abs(ours - theirs) / max(theirs, 1)
    if error > _TOTAL_ERROR[0] and beyond_chance(ours, theirs):
        text = f"It gives {ours:,.0f} {noun} where the data has {theirs:,.0f}."
        total = Doubt(text, error > _TOTAL_ERROR[1])
        yield total
        if total.is_grave:
            return
    weekly = weekly_sums(observed, cadence)
    missed = np.abs(weekly_sums(fitted, cadence) - weekly).sum()
    error = missed / max(weekly.sum(), 1)
    # Chance alone misses a week by 0.8 of its root.
    if error > _WEEKLY_ERROR[0] and missed > 2 * np.sqrt(weekly + 1).sum():
        yield Doubt(
            f"It misses a week's {noun} by {error:.0%} on average.", error > _WEEKLY_ERROR[1]
        )


def solver_doubts(
    converged: bool, on_bound: Sequence[str] = (), is_grave: bool = False
) -> Iterator[Doubt]:
    if not converged:
        yield Doubt("It did not converge, and the closest attempt is kept.")
    if on_bound:
        yield Doubt(f"It sits on a bound of {', '.join(on_bound)}.", is_grave)


def not_infections(outbreak: Outbreak) -> Iterator[Doubt]:
    """For a model whose infected are the people who were counted."""
    if outbreak.signal != "cases":
        yield Doubt(
            f"It takes {SIGNALS[outbreak.signal].noun} for all infections, so its rates are not "
            "those of the disease."
        )
