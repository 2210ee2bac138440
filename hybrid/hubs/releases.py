"""One target's values as they were published, joined from a record of releases and a history."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hybrid.hubs.rounds import usual_end

PLACE = ["region", "group"]
WEEK = [*PLACE, "date"]
VERSION = [*WEEK, "as_of"]

_ROUNDING = 0.05
"""Values of one week that lie within this share of each other say the same."""
_RELEASES_FOR_LAG = 8
"""The usual lag of a release is the median of so many latest ones."""
_LAST_WEEKS = pd.Timedelta(weeks=2)
"""What a forecast cannot do without. An earlier gap is bridged like any other."""


@dataclass(frozen=True, eq=False)
class Releases:
    rows: pd.DataFrame
    """A `value` for each `VERSION` that brought a change."""
    conflicts: pd.DataFrame
    """The versions that had several values: whether they were `averaged` or else left out, and
    when a later version `settled` them."""
    recorded: tuple[pd.Timestamp, pd.Timestamp] | None
    """The days from which, and before which, the `as_of` is the hub's own and no guess."""
    lag: pd.Timedelta
    """From the end of a week to its release."""

    @classmethod
    def unrecorded(cls, history: pd.DataFrame) -> "Releases":
        rows, conflicts = _settled(history.assign(as_of=history["date"], rank=0))
        return cls(rows, conflicts, None, pd.Timedelta(0))

    @classmethod
    def joined(
        cls, record: pd.DataFrame, history: pd.DataFrame | None, longest_lag: pd.Timedelta
    ) -> "Releases":
        """The `record` has an `as_of`. The `history` has only today's values, of more weeks."""
        out_on = record.groupby("date")["as_of"].min()
        newest = out_on.index.to_series().groupby(out_on.to_numpy()).max()[-_RELEASES_FOR_LAG:]
        lag = min(max((newest.index - newest).median().floor("D"), pd.Timedelta(0)), longest_lag)
        parts, guessed_from = [record.assign(rank=1)], pd.Timestamp.max
        if history is not None:
            dated, guessed_from = _dated(history, record, lag)
            parts += dated
        rows, conflicts = _settled(pd.concat(parts))
        return cls(rows, conflicts, (record["as_of"].min(), guessed_from), lag)

    def reaching_back(self, day: pd.Timestamp) -> "Releases":
        """With a stand-in for each release from `day` to the first on record: its weeks so far."""
        if self.recorded is None or day >= (first := self.recorded[0]):
            return self
        as_of = self.rows["as_of"]
        earlier = (self.rows["date"] + self.lag).clip(day, first)
        return replace(self, rows=self.rows.assign(as_of=as_of.where(as_of > first, earlier)))

    def is_on_record(self, day: pd.Timestamp) -> bool:
        """Whether the data of that day is known as it then stood."""
        return self.recorded is not None and self.recorded[0] <= day < self.recorded[1]

    def in_doubt(self, origin: pd.Timestamp, as_of: pd.Timestamp) -> pd.DataFrame:
        """The conflicts that leave a place without one of its last weeks, as things then stood."""
        rows = self.conflicts[~self.conflicts["averaged"]]
        is_recent = rows["date"].between(origin - _LAST_WEEKS, origin, inclusive="right")
        is_open = (rows["as_of"] <= as_of) & ~(rows["settled"] <= as_of)
        return rows[is_recent & is_open].drop_duplicates(PLACE, keep="last")


def end_of(rows: pd.DataFrame) -> pd.Timestamp:
    return pd.Timestamp(usual_end(rows.groupby(PLACE)["date"].max()))


def _dated(
    history: pd.DataFrame, record: pd.DataFrame, lag: pd.Timedelta
) -> tuple[list[pd.DataFrame], pd.Timestamp]:
    """The history's rows with an `as_of`, and the day from which that is a guess."""
    out_on = record.groupby("date", as_index=False)["as_of"].min()
    firsts = record.groupby(PLACE).agg(start=("date", "min"), as_of=("as_of", "min"))
    starts = history.join(firsts, on=PLACE)
    # A place's earlier years came with its first release.
    parts = [starts[starts["date"] < starts["start"]].drop(columns="start")]
    # The weeks between two seasons, of which no release is kept, came with the next one.
    between = history[(starts["date"] > starts["start"]) & ~history.date.isin(out_on.date)]
    between = between.astype({"date": out_on["date"].dtype}).sort_values("date")
    parts.append(pd.merge_asof(between, out_on, on="date", direction="forward").dropna())
    parts = [part.assign(rank=2) for part in parts]

    last_release, last_week = record["as_of"].max(), end_of(record)
    if end_of(history) > last_week:  # The record has not been kept up.
        first_new = max(history["date"][history["date"] > last_week].min() + lag, last_release)
        as_of = (history["date"] + lag).clip(lower=first_new)
        return [*parts, history.assign(as_of=as_of, rank=0)], first_new
    if end_of(history) < last_week:  # It is out of date, and must not undo a revision.
        history = history[~_index(history, WEEK).isin(_index(record, WEEK))]
    as_of = history["date"].clip(lower=last_release)
    return [*parts, history.assign(as_of=as_of, rank=2)], pd.Timestamp.max


def _settled(rows: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """One value for each version, from the lowest `rank` that has one; and the conflicts."""
    rows = rows.astype(dict.fromkeys(("date", "as_of"), "datetime64[ns]"))
    found = rows.groupby([*VERSION, "rank"], as_index=False)["value"].agg(["mean", "min", "max"])
    spread = found["max"] - found["min"]
    found = found.assign(value=found["mean"], averaged=spread <= _ROUNDING * found["mean"].abs())
    sound = found[found["averaged"]].drop_duplicates(VERSION)[[*VERSION, "value"]]
    conflicts = pd.merge_asof(
        found.loc[spread > 0, [*VERSION, "averaged"]].drop_duplicates(VERSION).sort_values("as_of"),
        sound[VERSION].assign(settled=sound["as_of"]).sort_values("as_of"),
        on="as_of",
        by=WEEK,
        direction="forward",
    )
    before = sound.groupby(WEEK)["value"].shift()
    is_change = ~np.isclose(sound["value"], before, rtol=1e-12, atol=0)
    return sound[is_change], conflicts.sort_values(VERSION)


def _index(rows: pd.DataFrame, names: list[str]) -> pd.MultiIndex:
    return pd.MultiIndex.from_frame(rows[names])
