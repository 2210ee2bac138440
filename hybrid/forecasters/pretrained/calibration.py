"""What a file's hindcasts teach: how wide to be, how series err together, what recurs yearly."""

from dataclasses import dataclass

import numpy as np

from hybrid.types import Array

_PRIOR_WEEKS = 15
"""What the simulations' width, and `_USUAL_CORRELATION`, count for against the file's weeks."""
_USUAL_CORRELATION = 0.6
_USUAL_ERROR = 0.8  # The mean size of a standard normal error.
FEWEST_YEARS = 4
_SCEPTICISM = 6  # The square of the standard errors that a yearly miss must pass to count.
_LARGEST_ERROR = 2.5  # A backlog should teach no more than a bad week.


@dataclass(frozen=True, eq=False)
class Calibration:
    width: float = 1.0
    """The factor on the shocks to the cases and their reports."""
    correlation: float = _USUAL_CORRELATION
    """Between two series' errors, summed over the weeks ahead."""
    calendar: tuple[float, ...] = ()
    """The factor on the reports of each week ahead, for what comes in those weeks every year."""

    @classmethod
    def of(cls, errors: Array) -> "Calibration":
        """From `hindcast_errors`. Series err together, so each week counts once for them all."""
        errors = errors.clip(-_LARGEST_ERROR, _LARGEST_ERROR)
        return cls(_width(errors), _correlation(errors))


def calendar_factors(misses: Array) -> tuple[float, ...]:
    """From the log misses of the same weeks in earlier years, as (series, year, week ahead).

    Most are the luck of that year's wave. Only what the years agree on beyond doubt is kept.
    """
    by_year = np.ma.masked_invalid(misses).clip(-1, 1).mean(axis=0)
    years, mean = by_year.count(axis=0), by_year.mean(axis=0)
    doubt = by_year.var(axis=0, ddof=1) / np.maximum(years, 1) / (mean**2 + 1e-9)
    kept = (1 - _SCEPTICISM * doubt).clip(0, 1) * (years >= FEWEST_YEARS)
    return tuple(np.exp((kept * mean).filled(0)).round(3).tolist())


def _toward(prior: float, found: float, weeks: int) -> float:
    return round(float(_PRIOR_WEEKS * prior + weeks * found) / int(_PRIOR_WEEKS + weeks), 3)


def _width(errors: Array) -> float:
    known = ~np.isnan(errors)
    size = np.nansum(np.abs(errors)) / max(known.sum(), 1)
    return _toward(1.0, size / _USUAL_ERROR, known[..., 0].any(axis=0).sum())


def _correlation(errors: Array) -> float:
    summed = errors.sum(axis=-1)
    count, squares = (~np.isnan(summed)).sum(axis=0), np.nansum(summed**2, axis=0)
    products = (np.nansum(summed, axis=0) ** 2 - squares).sum()
    found = products / max((squares * (count - 1)).sum(), 1e-9)
    return _toward(_USUAL_CORRELATION, max(found, 0), (count > 1).sum())
