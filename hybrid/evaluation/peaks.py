"""Forecasts of a season's peak and total, held against the season as it turned out."""

from collections.abc import Iterator

import pandas as pd

from hybrid.evaluation.derived import (
    PEAK_SIZE,
    PEAK_WEEK,
    SEASON_TOTAL,
    categories_of,
    score_pmf,
    score_sizes,
    widen_pmf,
)
from hybrid.evaluation.quantile_table import widen
from hybrid.periods import DAY, Period
from hybrid.signals import SIGNALS

_PLACE = ["location", "group"]
_LEAST_REPORTED = 0.9
"""The share of a season's weeks without which its peak is not known."""


def widen_season(rows: pd.DataFrame, origin: pd.Timestamp) -> Iterator[tuple[str, pd.DataFrame]]:
    """By target, a row for each forecast in `Forecast.season`, with its `season` and `signal`."""
    rows = rows.assign(group=rows.get("group", ""), signal=rows.get("signal", "cases"))
    for signal, own in rows.assign(origin_date=origin, target_end_date=pd.NaT).groupby("signal"):
        weeks = widen_pmf(own[own["target"] == PEAK_WEEK])
        weeks = weeks.assign(season=seasons_in(weeks), signal=signal)
        yield PEAK_WEEK, weeks
        for target in (PEAK_SIZE, SEASON_TOTAL):
            sizes = widen(own[own["target"] == target])
            yield target, sizes.merge(weeks[["model_id", *_PLACE, "season", "signal"]])


def seasons_in(peak_weeks: pd.DataFrame) -> pd.Series:
    """The weeks that each forecast of the peak's week names, as a tuple of ISO dates."""
    columns = dict(sorted(categories_of(peak_weeks).items()))
    names = pd.Index(columns.values())
    named = [tuple(names[row]) for row in peak_weeks[list(columns)].notna().to_numpy()]
    return pd.Series(named, peak_weeks.index, object)


def season_values(observed: pd.DataFrame, signal: str, period: Period) -> pd.DataFrame:
    """As (place, day), the value of the week or month that ends on each day."""
    rows = observed[observed["target"] == SIGNALS[signal].main_target(period)]
    values = rows.pivot(index=_PLACE, columns="target_end_date", values="observed")
    if period == DAY and SIGNALS[signal].kind.is_stock:  # Its own target is a single day's.
        return values.T.rolling("7D", min_periods=7).mean().T
    return values


def score_seasons(
    target: str, table: pd.DataFrame, values: pd.DataFrame, notes: list[str]
) -> Iterator[pd.DataFrame]:
    """Each of the target's forecasts names its `season`. `values` are the `season_values`."""
    scored = 0
    for weeks, own in table.groupby("season"):
        last = pd.Timestamp(weeks[-1])
        own = own.assign(target_end_date=last, horizon=(last - own["origin_date"]).dt.days)
        own = own[own["horizon"] >= 0].join(_outcomes(values, weeks, target), _PLACE, "inner")
        scored += len(own)
        if len(own):
            yield score_pmf(own, weeks, notes) if target == PEAK_WEEK else score_sizes(own, notes)
    if scored < len(table):
        ties = ", has two highest weeks" * (target == PEAK_WEEK)
        notes.append(
            f"Not scored: {len(table) - scored:,} forecasts of {target}, where the season is not "
            f"over, lacks reports{ties} or ended before the origin."
        )


def _outcomes(values: pd.DataFrame, weeks: tuple[str, ...], target: str) -> pd.Series:
    season = values.reindex(columns=pd.to_datetime(weeks))
    is_over = values.loc[:, values.columns >= season.columns[-1]].notna().any(axis=1)
    least = 1 if target == SEASON_TOTAL else _LEAST_REPORTED
    is_known = is_over & (season.notna().mean(axis=1) >= least)
    if target == PEAK_WEEK:
        is_peak = season.eq(season.max(axis=1), axis=0).set_axis(weeks, axis=1)
        return is_peak.idxmax(axis=1)[is_known & (is_peak.sum(axis=1) == 1)].rename("category")
    sizes = season.max(axis=1) if target == PEAK_SIZE else season.sum(axis=1)
    return sizes[is_known].rename("observed")
