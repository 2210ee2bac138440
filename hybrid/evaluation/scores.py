"""Scores of forecasts against observations.

`quantiles` is (forecast, level) at `QUANTILE_LEVELS`, and `observed` has one value a forecast.
"""

import numpy as np
import pandas as pd

from hybrid.evaluation.quantile_table import KEYS, LEVELS
from hybrid.forecasters.targets import QUANTILE_LEVELS
from hybrid.signals import TARGETS
from hybrid.types import Array, Mask

_MEDIAN = len(QUANTILE_LEVELS) // 2


def score_table(table: pd.DataFrame) -> pd.DataFrame:
    """The scores of a quantile table that has an `observed` column."""
    smallest = {name: target.signal.unit.smallest for name, target in TARGETS.items()}
    scores = score_quantiles(
        table[LEVELS].to_numpy(float),
        table["observed"].to_numpy(float),
        table["target"].map(smallest).to_numpy(float),
    )
    return table[[*KEYS, "observed"]].assign(**scores).reset_index(drop=True)


def score_quantiles(
    quantiles: Array, observed: Array, smallest: Array | float = 1
) -> dict[str, Array]:
    """Every score that a single forecast has, by column. `smallest` is that of its unit."""
    median = quantiles[:, _MEDIAN]
    scores = {
        "median": median,
        "absolute_error": np.abs(median - observed),
        "percentage_error": percentage_error(median, observed, smallest),
    }
    logs = _log(quantiles.T / smallest).T, _log(observed / smallest)
    scales = {"": (quantiles, observed), "log_": logs}
    for prefix, (predicted, actual) in scales.items():
        parts = wis_parts(predicted, actual)
        scores[f"{prefix}wis"] = np.sum(list(parts.values()), axis=0)
        scores |= {prefix + name: part for name, part in parts.items()}
    for percent in (50, 95):
        lower, upper = central_interval(quantiles, percent)
        scores[f"interval_score_{percent}"] = interval_score(lower, upper, observed, percent)
        scores[f"coverage_{percent}"] = covers(quantiles, observed, percent).astype(float)
    return scores | {"bias": bias(quantiles, observed)}


def percentage_error(predicted: Array, observed: Array, smallest: Array | float = 1) -> Array:
    """Relative to at least `smallest`, so that it is defined where nothing was observed."""
    return 100 * np.abs(predicted - observed) / np.maximum(np.abs(observed), smallest)


def r_squared(predicted: Array, observed: Array) -> float:
    """The share of the observations' variance that is explained; NaN if they have none."""
    spread = np.var(observed)
    return float(1 - np.mean((predicted - observed) ** 2) / spread) if spread > 0 else np.nan


def central_interval(quantiles: Array, percent: float) -> tuple[Array, Array]:
    (lower,) = np.flatnonzero(np.isclose(QUANTILE_LEVELS, (1 - percent / 100) / 2))
    return quantiles[:, lower], quantiles[:, -1 - lower]


def covers(quantiles: Array, observed: Array, percent: float) -> Mask:
    lower, upper = central_interval(quantiles, percent)
    return (lower <= observed) & (observed <= upper)


def interval_score(lower: Array, upper: Array, observed: Array, percent: float = 95) -> Array:
    """The width of a central interval, plus 2/α times the distance by which it misses."""
    miss = np.maximum(lower - observed, 0) + np.maximum(observed - upper, 0)
    return upper - lower + 2 / (1 - percent / 100) * miss


def wis_parts(quantiles: Array, observed: Array) -> dict[str, Array]:
    """The three terms whose sum is the weighted interval score of Bracher et al. (2021)."""
    # The median counts as an interval of no width and half the weight.
    lower, upper = quantiles[:, : _MEDIAN + 1], quantiles[:, _MEDIAN:][:, ::-1]
    weights = np.append(np.ones(_MEDIAN), 0.5) / (_MEDIAN + 0.5)
    terms = {
        "dispersion": (upper - lower) * QUANTILE_LEVELS[: _MEDIAN + 1],
        "overprediction": np.maximum(lower - observed[:, None], 0),
        "underprediction": np.maximum(observed[:, None] - upper, 0),
    }
    return {name: (term * weights).sum(axis=1) for name, term in terms.items()}


def bias(quantiles: Array, observed: Array) -> Array:
    """From −1, every quantile too low, to 1, every quantile too high; as in scoringutils."""
    levels = np.concatenate([[0], QUANTILE_LEVELS, [1]])
    highest_below = levels[(quantiles <= observed[:, None]).sum(axis=1)]
    lowest_above = levels[(quantiles < observed[:, None]).sum(axis=1) + 1]
    median = quantiles[:, _MEDIAN]
    level = np.select([observed < median, observed > median], [highest_below, lowest_above], 0.5)
    return 1 - 2 * level


def _log(counts: Array) -> Array:
    return np.log1p(np.maximum(counts, 0))
