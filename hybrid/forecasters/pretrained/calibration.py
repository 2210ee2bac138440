"""What a file's hindcasts teach: a correction, the width of intervals, and a correlation."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from hybrid.forecasters.pretrained.features.inputs import VERSION_1_FEATURES, feature_names
from hybrid.forecasters.pretrained.hindcasts import Hindcast
from hybrid.forecasters.pretrained.network import WEEKS
from hybrid.types import Array, Indices

_RECENT_DAYS = 26 * 7
"""Width and correlation follow the errors of the last half year."""
_PRIOR_WEEKS = 15
"""What the simulations' width, and `_USUAL_CORRELATION`, count for against the file's weeks."""
_USUAL_CORRELATION = 0.6
_USUAL_ERROR = 0.8  # The mean size of a standard normal error.
_LARGEST_ERROR = 2.5  # A backlog should teach no more than a bad week.
_RIDGE_WEEKS = 50
_FOLD_DAYS = 13 * 7
_FEWEST_FOLDS = 4


@dataclass(frozen=True, eq=False)
class Calibration:
    width: float = 1.0
    """The factor on the shocks to the cases and their reports."""
    correlation: float = _USUAL_CORRELATION
    """Between two series' errors, summed over the weeks ahead."""
    coefficients: Array | None = None
    """From features to each week's error; None where no such rule has held up."""

    @classmethod
    def of(cls, series: Sequence[Hindcast], origin: int) -> "Calibration":
        """From the errors known by the day `origin`. All series have the same blocks."""
        features, errors, days = map(np.stack, zip(*series, strict=True))
        errors = np.where(days <= origin, errors.clip(-_LARGEST_ERROR, _LARGEST_ERROR), np.nan)
        recent = np.where(days > origin - _RECENT_DAYS, errors, np.nan)
        coefficients = _correction(features[..., _predictors()], errors, origin - days[..., -1])
        return cls(_width(recent), _correlation(recent), coefficients)

    def expected_errors(self, features: Array) -> Array:
        """For each week ahead, in standard deviations."""
        if self.coefficients is None:
            return np.zeros(WEEKS)
        return (features[_predictors()] @ self.coefficients).clip(-1, 1)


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


def _correction(features: Array, errors: Array, age: Indices) -> Array | None:
    """A ridge regression, trusted as far as it foretold each quarter from the other quarters.

    The series of a file err together, so each week counts once, however many series it has.
    """
    usable = ~np.isnan(errors).any(axis=-1)
    folds = [usable & (age // _FOLD_DAYS == n) for n in np.unique(age[usable] // _FOLD_DAYS)]
    if len(folds) < _FEWEST_FOLDS:
        return None
    parts = [(features[fold].astype(float), errors[fold]) for fold in folds]
    squares, products = np.stack([x.T @ x for x, _ in parts]), np.stack([x.T @ y for x, y in parts])
    ridge = _RIDGE_WEEKS * usable.sum() / usable.any(axis=0).sum() * np.eye(features.shape[-1])
    all_squares, all_products = squares.sum(axis=0) + ridge, products.sum(axis=0)

    left_out = np.linalg.solve(all_squares - squares, all_products - products)
    gain, size = (left_out * products).sum((1, 2)), (left_out * (squares @ left_out)).sum((1, 2))
    slope = gain.sum() / max(size.sum(), 1e-9)
    standard_error = np.linalg.norm(gain - slope * size) / max(size.sum(), 1e-9)
    trust = min(slope - standard_error, 1)
    return trust * np.linalg.solve(all_squares, all_products) if trust > 0 else None


@cache
def _predictors() -> Indices:
    """The last weeks' shape, the earlier years and the neighbours."""
    names = feature_names()
    shape = [names.index(f"weekly shape {number}") for number in range(1, 21)]
    return np.array([*shape, *range(VERSION_1_FEATURES, len(names))])
