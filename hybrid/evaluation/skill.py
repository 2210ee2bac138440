"""One model's score over another's, and how sure that ratio is."""

from functools import lru_cache

import numpy as np

from hybrid.types import Array


def relative_skill(
    scores: Array, reference: Array, origins: Array, horizon: int
) -> tuple[float, float, float]:
    """The ratio of the mean scores of paired forecasts, and the ends of its 95% interval.

    `origins` holds each pair's origin in days. Errors are alike across regions, so each origin
    counts once. The interval is NaN where the origins span less than two horizons.
    """
    if not reference.sum() > 0:
        return np.nan, np.nan, np.nan
    ratio = float(scores.sum() / reference.sum())
    days, origin = np.unique(origins, return_inverse=True)
    if ratio == 0 or (design := _cosines(tuple(days - days[0]), horizon)) is None:
        return ratio, np.nan, np.nan
    # What each origin adds to the logarithm of the ratio.
    influence = np.bincount(origin, scores / scores.sum() - reference / reference.sum())
    stretch = float(np.exp(np.linalg.norm(design @ influence)))
    return ratio, ratio / stretch, ratio * stretch


@lru_cache(maxsize=64)
def _cosines(days: tuple[float, ...], horizon: int) -> Array | None:
    """Rows whose products with a series have as their norm the 95% margin of the series' sum.

    This is the equal-weighted cosine estimator of a long-run variance. Forecasts less than a
    `horizon` apart share errors, which a dozen origins are too few to show, so its scale and its
    degrees of freedom are those that hold when errors are correlated as far as they overlap.
    """
    from scipy.special import stdtrit

    count = len(days)
    overlap = np.maximum(1 - np.abs(np.subtract.outer(days, days)) / max(horizon, 1), 0)
    spacing = np.median(np.diff(days)) if count > 1 else 1
    independent = int(count / max(np.ceil(horizon / spacing), 1))
    if independent < 2:
        return None
    terms = min(independent, count - 1, int(np.ceil(count ** (2 / 3) / 2)))
    cosines = np.cos(np.pi * np.outer(np.arange(1, terms + 1), np.arange(count) + 0.5) / count)
    covariance = cosines @ overlap @ cosines.T
    freedom = np.trace(covariance) ** 2 / np.sum(covariance**2)
    return cosines * stdtrit(freedom, 0.975) * np.sqrt(overlap.sum() / np.trace(covariance))


def pairwise_skill(scores: Array) -> Array:
    """Each model's geometric mean ratio to every model, on the forecasts that the two share.

    `scores` is (forecast, model), NaN where a model has none. This is the relative skill of
    Cramer et al. (2022), before it is divided by a reference's. It is NaN for a model that meets
    no other.
    """
    totals = np.nan_to_num(scores).T @ np.isfinite(scores)
    met = (totals > 0) | (totals.T > 0)
    np.fill_diagonal(met, False)
    # A perfect score must rank first without making every other model's skill infinite.
    logs = np.log(np.maximum(totals, 1e-9 * np.maximum(totals.T, 1e-9)))
    skill = np.exp(np.where(met, logs - logs.T, 0).sum(axis=1) / (met.sum(axis=1) + 1))
    return np.where(met.any(axis=1), skill, np.nan)
