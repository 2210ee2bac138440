"""One model's score over another's, and how sure that ratio is."""

from functools import lru_cache

import numpy as np

from hybrid.types import Array

_REPLICAS = 1000


def relative_skill(
    scores: Array, reference: Array, origins: Array, horizon: int
) -> tuple[float, float, float]:
    """The ratio of the mean scores of paired forecasts, and the ends of its 95% interval.

    `origins` holds each pair's origin in days. Errors are alike across regions, and across
    origins less than a `horizon` apart, so whole runs of origins are resampled together. The
    interval is NaN where there are fewer than two such runs.
    """
    if not reference.sum() > 0:
        return np.nan, np.nan, np.nan
    ratio = float(scores.sum() / reference.sum())
    days, origin = np.unique(origins, return_inverse=True)
    count = len(days)
    spacing = np.median(np.diff(days)) if count > 1 else 1
    block = max(int(np.ceil(horizon / spacing)), round(count ** (1 / 3)))
    if count < 2 * block:
        return ratio, np.nan, np.nan
    draws = _block_draws(count, block)
    ours, theirs = (draws @ np.bincount(origin, values) for values in (scores, reference))
    defined = (ours > 0) & (theirs > 0)
    if not defined.any():
        return ratio, np.nan, np.nan
    stretch = np.exp(_critical_value(count / block) * np.log(ours[defined] / theirs[defined]).std())
    return ratio, ratio / stretch, ratio * stretch


@lru_cache(maxsize=64)
def _block_draws(count: int, block: int) -> Array:
    """How often each replica of a circular block bootstrap draws each origin."""
    starts = np.random.default_rng(0).integers(count, size=(_REPLICAS, -(-count // block), 1))
    drawn = (starts + np.arange(block)).reshape(_REPLICAS, -1)[:, :count] % count
    draws = np.zeros((_REPLICAS, count))
    np.add.at(draws, (np.arange(_REPLICAS)[:, None], drawn), 1)
    return draws


def _critical_value(blocks: float) -> float:
    """Student's t with Bessel's correction: a dozen origins hold only a few blocks, and the
    replicas' own percentiles would be far too narrow."""
    from scipy.special import stdtrit

    return float(stdtrit(1.5 * (blocks - 1), 0.975) * np.sqrt(blocks / (blocks - 1)))
