"""What came of each forecast: the values as finally reported, never repaired ones."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import pandas as pd

from hybrid.data.dataset import Dataset, snapshot_of
from hybrid.data.days import date_index, day_number, timestamp
from hybrid.data.keys import SeriesKey
from hybrid.data.nowcasting.estimate import Basis
from hybrid.data.published import Published
from hybrid.data.snapshot import Snapshot
from hybrid.data.targets import published_targets
from hybrid.errors import HybridError
from hybrid.evaluation.origins import has_revisions
from hybrid.evaluation.quantile_table import UNIT
from hybrid.options.catalogue import OriginOptions
from hybrid.options.keywords import settle
from hybrid.periods import DAY, WEEK
from hybrid.signals import TARGETS

OUTCOME = ["location", "group", "target", "target_end_date"]


def observe(data: Dataset, days: pd.Series | None = None) -> pd.DataFrame:
    """Every target's `observed` value, on those of the `days` on which the reports determine it."""
    wanted = None if days is None else pd.DatetimeIndex(days.unique())
    snapshot = snapshot_of(data, settle(OriginOptions, {}))
    tables: list[pd.DataFrame] = []
    for key in data.series:
        with suppress(HybridError):  # A series that cannot be read has no outcomes.
            tables.extend(_observe_series(snapshot, key, wanted))
    table = pd.concat(tables or [pd.DataFrame(columns=[*OUTCOME, "observed"])], ignore_index=True)
    table = table.drop_duplicates(OUTCOME, ignore_index=True)
    types = dict.fromkeys(OUTCOME, "str") | {"target_end_date": "datetime64[ns]"}
    return table.astype(types | {"observed": "float"})


def filling_in(data: Dataset, incomplete: int | None = None) -> pd.DataFrame:
    """The series and targets whose last values are not final, each with its last `settled` day."""
    rows = _settled_days(data, incomplete) if incomplete or has_revisions(data) else ()
    table = pd.DataFrame(rows, columns=[*OUTCOME[:-1], "settled"])
    return table.astype(dict.fromkeys(OUTCOME[:-1], "str") | {"settled": "datetime64[ns]"})


def _settled_days(
    data: Dataset, incomplete: int | None
) -> Iterator[tuple[str, str, str, pd.Timestamp]]:
    snapshot = snapshot_of(data, settle(OriginOptions, {"incomplete": incomplete}))
    for series in snapshot.make_each(data.series)[0]:
        for target in series.signal.targets:
            nowcasts = series.nowcasts
            nowcast = nowcasts.get(TARGETS[target].signal.name) or nowcasts.get(series.key.signal)
            if nowcast and nowcast.settled_days:
                by_release = nowcast.basis is Basis.REVISIONS
                last = snapshot.last_release if by_release else nowcast.days[-1]
                day = timestamp(last - nowcast.settled_days)
                yield series.key.location, series.key.group or "", target, day


def days_filling_in(unsettled: pd.DataFrame, last: pd.Timestamp) -> int:
    """How many of the days up to `last` are not final, in a typical series."""
    return max((last - unsettled["settled"].median()).days, 0) if len(unsettled) else 0


def settled(outcomes: pd.DataFrame, unsettled: pd.DataFrame) -> pd.DataFrame:
    """Drop the outcomes that are still `filling_in`."""
    last = outcomes[OUTCOME].merge(unsettled, how="left")["settled"].to_numpy()
    return outcomes[~(outcomes["target_end_date"].to_numpy() > last)]


def with_outcomes(
    forecasts: pd.DataFrame,
    data: Dataset,
    unsettled: pd.DataFrame,
    exclude: pd.DataFrame | None,
    notes: list[str],
) -> pd.DataFrame:
    """The forecasts that can be scored, each with what was `observed`. `notes` counts the rest."""
    observed = observe(data, forecasts["target_end_date"])
    known = forecasts.merge(observed, on=OUTCOME)
    final = settled(known, unsettled)
    sound = scorable(final)
    kept = scorable(sound, exclude)
    reported = forecasts["target"].isin(observed["target"].unique())
    if lacking := ", ".join(forecasts["target"][~reported].unique()):
        notes.append(f"Not scored, since the data does not report them on those days: {lacking}.")
    losses = {
        "are of days without a report": (forecasts[reported], known),
        "are of days that are still filling in": (known, final),
        "have a negative outcome, which is a correction": (final, sound),
        "are excluded": (sound, kept),
    }
    for reason, (before, after) in losses.items():
        if len(before) > len(after):
            notes.append(f"Not scored: {len(before) - len(after):,} forecasts that {reason}.")
    return kept.sort_values(UNIT, kind="stable", ignore_index=True)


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


def _observe_series(
    snapshot: Snapshot, key: SeriesKey, days: pd.DatetimeIndex | None
) -> Iterator[pd.DataFrame]:
    for published in _rhythms(snapshot, key):
        targets = published_targets(published, snapshot.series[key].population())
        values, dates = np.array(list(targets.values())), date_index(published.days)
        target, day = np.nonzero(np.isfinite(values) & (days is None or dates.isin(days)))
        yield pd.DataFrame(
            {
                "location": key.location,
                "group": key.group or "",
                "target": np.array(list(targets))[target],
                "target_end_date": dates[day],
                "observed": values[target, day],
            }
        )


def _rhythms(snapshot: Snapshot, key: SeriesKey) -> Iterator[Published]:
    """The series as it is, and as it was while its rows came more often or on other days."""
    yield (published := snapshot.published(key))
    if published.signal.kind.is_sampled and published.period == WEEK:
        yield snapshot.published(key, DAY)  # Its weeks end on whichever day is last.
    while published.repairs:
        last_odd = day_number(max(repair.last for repair in published.repairs), "A row")
        until = min(last_odd, published.last_day - 1)
        yield (published := snapshot.published(key, until=until))
