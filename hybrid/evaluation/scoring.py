"""Scoring forecasts against the counts as finally reported, never against repaired ones."""

from collections.abc import Iterable
from contextlib import suppress

import numpy as np
import pandas as pd

from hybrid.data.dataset import Dataset
from hybrid.errors import HybridError
from hybrid.evaluation.quantile_table import KEYS, LEVELS, widen
from hybrid.evaluation.scores import score_quantiles
from hybrid.forecasters.targets import LEAD_IN, derive_targets

OUTCOME = ["location", "target", "target_end_date"]


def score_forecasts(
    rows: pd.DataFrame, data: Dataset, exclude: pd.DataFrame | None = None
) -> pd.DataFrame:
    """A row of scores for each forecast in hubverse `rows` whose outcome `data` reports.

    Forecasts that lack a quantile are left out, as are the outcomes that `scorable` drops.
    """
    table = widen(rows).dropna(subset=LEVELS)
    regions = set(table["location"].unique()) & set(data.regions)
    observed = observe(data, regions, table["target_end_date"])
    return score_table(table.merge(scorable(observed, exclude), on=OUTCOME))


def score_table(table: pd.DataFrame) -> pd.DataFrame:
    """The scores of a quantile table that has an `observed` column."""
    scores = score_quantiles(table[LEVELS].to_numpy(float), table["observed"].to_numpy(float))
    return table[[*KEYS, "observed"]].assign(**scores).reset_index(drop=True)


def observe(data: Dataset, regions: Iterable[str], days: pd.Series | None = None) -> pd.DataFrame:
    """Every target's `observed` value, on those of the `days` on which the reports determine it."""
    wanted = None if days is None else pd.DatetimeIndex(days.unique())
    tables = []
    for region in sorted(regions):
        with suppress(HybridError):  # A region that cannot be read has no outcomes.
            tables.append(_observe_region(data, region, wanted))
    table = pd.concat(tables or [pd.DataFrame(columns=[*OUTCOME, "observed"])], ignore_index=True)
    return table.astype(
        {"location": str, "target": str, "target_end_date": "datetime64[ns]", "observed": float}
    )


def scorable(observed: pd.DataFrame, exclude: pd.DataFrame | None = None) -> pd.DataFrame:
    """Drop negative counts, which are corrections, and outcomes that match a row of `exclude`.

    `exclude` has some of the columns in `OUTCOME`.
    """
    keep = observed["observed"].to_numpy() >= 0
    if exclude is not None:
        flagged = exclude[[name for name in OUTCOME if name in exclude]]
        flagged = flagged.astype(observed.dtypes[flagged.columns].to_dict())
        outcomes = pd.MultiIndex.from_frame(observed[flagged.columns])
        keep &= ~outcomes.isin(pd.MultiIndex.from_frame(flagged))
    return observed[keep]


def _observe_region(data: Dataset, region: str, days: pd.DatetimeIndex | None) -> pd.DataFrame:
    reported = data.reported(region)
    totals = {
        name: np.concatenate([np.full(LEAD_IN, np.nan), series.to_numpy(float)])
        for name, series in reported.items()
    }
    targets = derive_targets(totals, data.population(region))
    values = np.array(list(targets.values()))
    wanted = True if days is None else reported.index.isin(days)
    target, day = np.nonzero(np.isfinite(values) & wanted)
    return pd.DataFrame(
        {
            "location": region,
            "target": np.array(list(targets))[target],
            "target_end_date": reported.index[day],
            "observed": values[target, day],
        }
    )
