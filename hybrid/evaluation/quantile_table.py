"""Forecasts as a table with one row a forecast and one column a quantile level."""

import re

import numpy as np
import pandas as pd

from hybrid.errors import HybridError
from hybrid.forecasters.quantiles import QUANTILE_LEVELS
from hybrid.periods import MONTH
from hybrid.signals import TARGETS
from hybrid.types import Array, Indices

UNIT = ["location", "group", "origin_date", "target", "horizon", "target_end_date"]
"""What a forecast is of. Two models' forecasts of the same unit can be compared.

The group is empty text where there is none.
"""
KEYS = ["model_id", *UNIT]
LEVELS = [f"q{level:g}" for level in QUANTILE_LEVELS]
"""The columns that every such table has. Outside forecasts may add others."""
_MOST_LEVELS = 250


def level_columns(table: pd.DataFrame) -> dict[str, float]:
    """The table's quantile columns in rising order, each with its level."""
    levels = {name: float(name[1:]) for name in table if re.fullmatch(r"q\d[\d.e-]*", name)}
    return dict(sorted(levels.items(), key=lambda pair: pair[1]))


def quantile_table(
    keys: pd.DataFrame, quantiles: Array, levels: Array = QUANTILE_LEVELS
) -> pd.DataFrame:
    """Join (forecast, level) values to their keys. Horizons follow from the two dates."""
    origins, ends = (
        pd.to_datetime(keys[name]).dt.as_unit("ns") for name in ("origin_date", "target_end_date")
    )
    labels = keys.assign(
        origin_date=origins, target_end_date=ends, horizon=(ends - origins).dt.days
    )
    labels = labels.astype({"model_id": str, "location": str, "group": str, "target": str})
    values = pd.DataFrame(quantiles, columns=[f"q{level:g}" for level in levels])
    return pd.concat([labels[KEYS].reset_index(drop=True), values], axis=1)


def forecasts_among(rows: pd.DataFrame) -> tuple[pd.DataFrame, Indices]:
    """The keys of each forecast among hubverse rows, and which of those each row belongs to."""
    names = [name for name in KEYS if name != "horizon"]
    forecast = rows.groupby(names, sort=False, observed=True, dropna=False).ngroup().to_numpy()
    return rows.iloc[np.unique(forecast, return_index=True)[1]][names], forecast


def widen(rows: pd.DataFrame) -> pd.DataFrame:
    """The quantile table of hubverse rows. A level that a forecast lacks is NaN."""
    rows = rows.assign(group=rows.get("group", ""))[rows["output_type"] == "quantile"]
    keys, forecast = forecasts_among(rows)
    levels = rows["output_type_id"].astype(float).round(6)
    columns = np.union1d(QUANTILE_LEVELS, levels[(levels > 0) & (levels < 1)])
    if len(columns) > _MOST_LEVELS:
        raise HybridError(
            f"The forecasts have over {_MOST_LEVELS} quantile levels. Check their output_type_id."
        )
    level = pd.Index(columns).get_indexer(levels)
    known = np.flatnonzero(level >= 0)
    cells = forecast[known] * len(columns) + level[known]
    if len(repeated := known[np.bincount(cells)[cells] > 1]):
        row = rows.iloc[repeated[0]]
        raise HybridError(
            f"{row['model_id']} has more than one forecast of {row['target']} in "
            f"{row['location']} from {pd.Timestamp(row['origin_date']):%Y-%m-%d}. "
            "Keep one row for each quantile, or give each variant its own model_id."
        )
    values = np.full((len(keys), len(columns)), np.nan)
    values.flat[cells] = rows["value"].to_numpy(float)[known]
    return quantile_table(keys, values, columns)


def with_even_months(table: pd.DataFrame) -> pd.DataFrame:
    """Each month counted as 30 days, so that the forecasts of the next month share a horizon."""
    spans = {name: TARGETS[name].span for name in table["target"].unique() if name in TARGETS}
    if MONTH not in spans.values():
        return table
    # Running totals and levels have no span, and go with the rest of the file.
    alike = (MONTH, None) if set(spans.values()) <= {MONTH, None} else (MONTH,)
    monthly = table["target"].isin([name for name, span in spans.items() if span in alike])
    days = table["horizon"]
    even = (days / 365.25 * MONTH.a_year).astype(float).round().astype(days.dtype) * MONTH.days
    return table.assign(horizon=even.where(monthly, days))
