"""Scores of forecasts against observations.

`quantiles` is (forecast, level) at the rising `levels`, and `observed` has one value a forecast.
"""

import numpy as np
import pandas as pd

from hybrid.evaluation.quantile_table import KEYS, level_columns
from hybrid.forecasters.quantiles import QUANTILE_LEVELS
from hybrid.signals import TARGETS
from hybrid.types import Array, Indices


def score_table(table: pd.DataFrame) -> pd.DataFrame:
    """The scores of a quantile table that has an `observed` column, each on the levels it has."""
    units = {name: target.signal.unit.smallest for name, target in TARGETS.items()}
    columns, smallest = level_columns(table), table["target"].map(units).to_numpy(float)
    levels, quantiles = np.array(list(columns.values())), table[list(columns)].to_numpy(float)
    observed, given = table["observed"].to_numpy(float), np.isfinite(quantiles)
    scores = {
        name: np.empty(len(table))
        for name in score_quantiles(quantiles[:0], observed[:0], 1, levels)
    }
    waiting = np.ones(len(table), bool)
    while waiting.any():
        used = given[waiting.argmax()]
        rows = (given == used).all(axis=1)
        found = score_quantiles(
            quantiles[rows][:, used], observed[rows], smallest[rows], levels[used]
        )
        for name, values in found.items():
            scores[name][rows] = values
        waiting &= ~rows
    return table[[*KEYS, "observed"]].assign(**scores).reset_index(drop=True)


def score_quantiles(
    quantiles: Array, observed: Array, smallest: Array | float = 1, levels: Array = QUANTILE_LEVELS
) -> dict[str, Array]:
    """Every score that a single forecast has, by column. `smallest` is that of its unit."""
    median = at_levels(quantiles, levels, np.array([0.5]))[:, 0]
    scores = {
        "median": median,
        "absolute_error": np.abs(median - observed),
        "percentage_error": percentage_error(median, observed, smallest),
    }
    logs = _log(quantiles.T / smallest).T, _log(observed / smallest)
    scales = {"": (quantiles, observed), "log_": logs}
    for prefix, (predicted, actual) in scales.items():
        parts = wis_parts(predicted, actual, levels)
        scores[f"{prefix}wis"] = np.sum(list(parts.values()), axis=0)
        scores |= {prefix + name: part for name, part in parts.items()}
    for percent in (50, 95):
        lower, upper = central_interval(quantiles, percent, levels)
        scores[f"interval_score_{percent}"] = interval_score(lower, upper, observed, percent)
        scores[f"coverage_{percent}"] = covers(quantiles, observed, percent, levels)
    return scores | {"bias": bias(quantiles, observed, levels)}


def at_levels(quantiles: Array, levels: Array, wanted: Array) -> Array:
    """The quantiles at other levels, on straight lines between the levels' normal scores."""
    if np.isin(wanted, levels).all() or len(levels) == 1:
        return quantiles[:, np.searchsorted(levels, wanted).clip(max=len(levels) - 1)]
    from scipy.special import ndtri

    above = np.searchsorted(levels, wanted).clip(1, len(levels) - 1)
    start, end = ndtri(levels[above - 1]), ndtri(levels[above])
    share = (ndtri(wanted) - start) / (end - start)
    return np.maximum((1 - share) * quantiles[:, above - 1] + share * quantiles[:, above], 0)


def percentage_error(predicted: Array, observed: Array, smallest: Array | float = 1) -> Array:
    """Relative to at least `smallest`, so that it is defined where nothing was observed."""
    return 100 * np.abs(predicted - observed) / np.maximum(np.abs(observed), smallest)


def central_interval(
    quantiles: Array, percent: float, levels: Array = QUANTILE_LEVELS
) -> tuple[Array, Array]:
    """An end whose level is not given is NaN."""
    ends = (np.isclose(levels, 0.5 + side * percent / 200) for side in (-1, 1))
    lower, upper = (quantiles[:, at.argmax()] + (0 if at.any() else np.nan) for at in ends)
    return lower, upper


def covers(
    quantiles: Array, observed: Array, percent: float, levels: Array = QUANTILE_LEVELS
) -> Array:
    """1 or 0; NaN where the interval is not given."""
    lower, upper = central_interval(quantiles, percent, levels)
    return np.where(np.isnan(lower + upper), np.nan, (lower <= observed) & (observed <= upper))


def interval_score(lower: Array, upper: Array, observed: Array, percent: float = 95) -> Array:
    """The width of a central interval, plus 2/α times the distance by which it misses."""
    miss = np.maximum(lower - observed, 0) + np.maximum(observed - upper, 0)
    return upper - lower + 2 / (1 - percent / 100) * miss


def wis_parts(quantiles: Array, observed: Array, levels: Array) -> dict[str, Array]:
    """The three terms whose sum is the weighted interval score of Bracher et al. (2021).

    That sum is twice the mean pinball loss, which holds for levels that are not in pairs too.
    """
    excess, side = quantiles - observed[:, None], np.sign(levels - 0.5)
    tails = np.minimum(levels, 1 - levels)
    terms = {
        "dispersion": 2 * side * tails * excess,
        "overprediction": (1 - side) * np.maximum(excess, 0),
        "underprediction": (1 + side) * np.maximum(-excess, 0),
    }
    parts = {name: term.mean(axis=1) for name, term in terms.items()}
    # What is left of a pair's terms that cancel is a rounding error.
    is_zero = np.abs(parts["dispersion"]) < 1e-12 * np.abs(excess).max(axis=1)
    return parts | {"dispersion": np.where(is_zero, 0, parts["dispersion"])}


def bias(quantiles: Array, observed: Array, levels: Array = QUANTILE_LEVELS) -> Array:
    """From −1, every quantile too low, to 1, every quantile too high; as in scoringutils."""
    padded = np.concatenate([[0], levels, [1]])
    highest_below = padded[(quantiles <= observed[:, None]).sum(axis=1)]
    lowest_above = padded[(quantiles < observed[:, None]).sum(axis=1) + 1]
    median = at_levels(quantiles, levels, np.array([0.5]))[:, 0]
    level = np.select([observed < median, observed > median], [highest_below, lowest_above], 0.5)
    return 1 - 2 * level


def ranked_probability_score(chances: Array, outcome: Indices) -> Array:
    """Epstein's (1969): the squared errors of the cumulative chances, summed over the categories.

    `chances` is (forecast, category) in the categories' order, and `outcome` is a position there.
    """
    is_reached = np.arange(chances.shape[1]) >= outcome[:, None]
    return ((chances.cumsum(axis=1) - is_reached) ** 2).sum(axis=1)


def _log(counts: Array) -> Array:
    return np.log1p(np.maximum(counts, 0))
