"""Forecasts as a table with one row a forecast and one column a quantile level."""

import numpy as np
import pandas as pd

from hybrid.errors import HybridError
from hybrid.forecasters.targets import QUANTILE_LEVELS
from hybrid.types import Array

UNIT = ["location", "group", "origin_date", "target", "horizon", "target_end_date"]
"""What a forecast is of. Two models' forecasts of the same unit can be compared.

The group is empty text where there is none.
"""
KEYS = ["model_id", *UNIT]
LEVELS = [f"q{level:g}" for level in QUANTILE_LEVELS]


def quantile_table(keys: pd.DataFrame, quantiles: Array) -> pd.DataFrame:
    """Join (forecast, level) values to their keys. Horizons follow from the two dates."""
    origins, ends = (
        pd.to_datetime(keys[name]).dt.as_unit("ns") for name in ("origin_date", "target_end_date")
    )
    labels = keys.assign(
        origin_date=origins, target_end_date=ends, horizon=(ends - origins).dt.days
    )
    labels = labels.astype({"model_id": str, "location": str, "group": str, "target": str})
    values = pd.DataFrame(quantiles, columns=LEVELS)
    return pd.concat([labels[KEYS].reset_index(drop=True), values], axis=1)


def widen(rows: pd.DataFrame) -> pd.DataFrame:
    """The quantile table of hubverse rows. A level that a forecast lacks is NaN."""
    rows = rows.assign(group=rows.get("group", ""))[rows["output_type"] == "quantile"]
    names = [name for name in KEYS if name != "horizon"]
    forecast = rows.groupby(names, sort=False, observed=True, dropna=False).ngroup().to_numpy()
    keys = rows.iloc[np.unique(forecast, return_index=True)[1]][names]
    levels = rows["output_type_id"].astype(float).round(6)
    level = pd.Index(QUANTILE_LEVELS).get_indexer(levels)
    known = np.flatnonzero(level >= 0)
    cells = forecast[known] * len(LEVELS) + level[known]
    if len(repeated := known[np.bincount(cells)[cells] > 1]):
        row = rows.iloc[repeated[0]]
        raise HybridError(
            f"{row['model_id']} has more than one forecast of {row['target']} in "
            f"{row['location']} from {pd.Timestamp(row['origin_date']):%Y-%m-%d}. "
            "Keep one row for each quantile, or give each variant its own model_id."
        )
    values = np.full((len(keys), len(LEVELS)), np.nan)
    values.flat[cells] = rows["value"].to_numpy(float)[known]
    return quantile_table(keys, values)
