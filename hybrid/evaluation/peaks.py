"""Forecasts of a season's peak and total, held against the season as it turned out."""

from collections.abc import Iterator, Mapping

import pandas as pd

from hybrid.evaluation.derived import (
    PEAK_SIZE,
    PEAK_WEEK,
    SEASON_TOTAL,
    categories_of,
    score_pmf,
    score_sizes,
)

_PLACE = ["location", "group"]
_LEAST_REPORTED = 0.9
"""The share of a season's weeks without which its peak is not known."""


def seasons_in(peak_weeks: pd.DataFrame) -> pd.Series:
    """The weeks that each forecast of the peak's week names, as a tuple of ISO dates."""
    columns = dict(sorted(categories_of(peak_weeks).items()))
    names = pd.Index(columns.values())
    named = [tuple(names[row]) for row in peak_weeks[list(columns)].notna().to_numpy()]
    return pd.Series(named, peak_weeks.index, object)


def score_seasons(
    forecasts: Mapping[str, pd.DataFrame], observed: pd.DataFrame, notes: list[str]
) -> Iterator[pd.DataFrame]:
    """`forecasts` are by target, and each names its `season`. `observed` has the final weeks."""
    values = observed.pivot(index=_PLACE, columns="target_end_date", values="observed")
    for target, table in forecasts.items():
        scored = 0
        for weeks, own in table.groupby("season"):
            last = pd.Timestamp(weeks[-1])
            own = own.assign(target_end_date=last, horizon=(last - own["origin_date"]).dt.days)
            own = own.join(_outcomes(values, weeks, target), on=_PLACE, how="inner")
            scored += len(own)
            if len(own):
                yield (
                    score_pmf(own, weeks, notes) if target == PEAK_WEEK else score_sizes(own, notes)
                )
        if scored < len(table):
            ties = ", or has two highest weeks" * (target == PEAK_WEEK)
            notes.append(
                f"Not scored: {len(table) - scored:,} forecasts of {target}, where the season is "
                f"not over, lacks reports{ties}."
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
