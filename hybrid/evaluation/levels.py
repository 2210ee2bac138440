"""One set of quantile levels for all models, since scores on different sets do not compare."""

import numpy as np
import pandas as pd

from hybrid.evaluation.quantile_table import LEVELS, level_columns
from hybrid.evaluation.scores import at_levels
from hybrid.forecasters.quantiles import QUANTILE_LEVELS

_FEWEST_LEVELS = 3


def on_shared_levels(outside: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """The forecasts at only the levels that all models usually give of their target.

    A forecast that lacks one of those is left with none.
    """
    columns = level_columns(outside)
    values, models = outside[list(columns)].to_numpy(float, copy=True), outside["model_id"]
    for target, rows in outside.groupby("target").indices.items():
        given = np.isfinite(values[rows])
        usual = pd.DataFrame(given).groupby(models.to_numpy()[rows]).mean().to_numpy() >= 0.5
        shared, *others = usual[np.argsort(-usual.sum(axis=1), kind="stable")]
        for own in others:  # A model with too few levels must not spoil the others' scores.
            shared = shared & own if (shared & own).sum() >= _FEWEST_LEVELS else shared
        is_whole = given[:, shared].all(axis=1)
        values[rows] = np.where(is_whole[:, None] & shared, values[rows], np.nan)
        if (names := list(np.array(list(columns))[shared])) != LEVELS:
            levels = ", ".join(name[1:] for name in names)
            notes.append(f"Every model's {target} is scored on the quantiles {levels}.")
    return outside.assign(**dict(zip(columns, values.T, strict=True)))


def on_levels_of(outside: pd.DataFrame, ours: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Our forecasts at the levels that the outside ones of the same target have."""
    columns = level_columns(outside)
    values = at_levels(ours[LEVELS].to_numpy(), QUANTILE_LEVELS, np.array(list(columns.values())))
    used = outside[list(columns)].notna().groupby(outside["target"]).any()
    if others := [name[1:] for name in columns if name not in LEVELS and used[name].any()]:
        notes.append(f"Our quantiles at {', '.join(others)} are interpolated.")
    for target, rows in ours.groupby("target").indices.items():
        wanted = used.loc[target] if target in used.index else used.columns.isin(LEVELS)
        values[rows] = np.where(wanted, values[rows], np.nan)
    return ours.assign(**dict(zip(columns, values.T, strict=True)))
