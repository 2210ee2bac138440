"""The usual season: what the same weeks or months brought in earlier years."""

import numpy as np

from hybrid.errors import HybridError
from hybrid.seasons.history import History
from hybrid.types import Array

_NEARBY_DAYS = 14


def usual_paths(history: History, steps: int, samples: int, rng: np.random.Generator) -> Array:
    """Paths as (sample, step), whose quantiles are those of the same time in earlier years.

    Each path is high and low when one of those years was, so its peak is a plausible one.
    """
    reach, ahead = _NEARBY_DAYS // history.period.days, np.arange(1, steps + 1)
    shifts = range(-reach, reach + 1)
    years = np.concatenate([history.in_earlier_years(ahead + shift) for shift in shifts])
    years = years[np.isfinite(years).any(axis=1)]
    if round(history.years, 1) < 1 or not len(years):
        raise HybridError(
            f"The usual season needs the same {history.period.name}s of an earlier year, and the "
            "data has none. Give a longer history, or choose another --model."
        )
    is_known = np.isfinite(years).any(axis=0)
    known = np.nanquantile(years[:, is_known], (np.arange(samples) + 0.5) / samples, axis=0)
    # Surveillance that pauses each summer leaves weeks that no year has.
    quantiles = np.array([np.interp(ahead, ahead[is_known], level) for level in known])
    followed = years[rng.permutation(samples) % len(years)]
    followed = np.where(np.isnan(followed), quantiles[rng.permutation(samples)], followed)
    ranks = followed.argsort(axis=0, kind="stable").argsort(axis=0)
    return np.take_along_axis(quantiles, ranks, axis=0)
