"""All that a file reported, whatever its layout: each series' rows, with their revisions."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from hybrid.data.days import date_index
from hybrid.data.keys import SeriesKey
from hybrid.data.rows import Rows
from hybrid.periods import DAY, PERIODS, Period
from hybrid.signals import CONTEXT_ROLES, SERIES, SIGNAL_OF_ROLE, SIGNALS
from hybrid.types import Indices

GroupKey = tuple[str, str | None]
"""A location and a group."""


@dataclass(frozen=True)
class Conventions:
    """What the rows mean, where their values cannot say."""

    surely_cumulative: bool = False
    """Whether totals are known to be totals, however often they fall."""
    absent_is_zero: bool = False
    rolling: int = 1
    """The days that each value sums."""

    def as_attributes(self) -> dict[str, object]:
        """As the `attrs` of a DataFrame, which Parquet preserves. Each is named for its option."""
        said = {
            "hybrid_counts": self.surely_cumulative and "cumulative",
            "hybrid_absent": self.absent_is_zero and "zero",
            "hybrid_rolling": self.rolling > 1 and self.rolling,
        }
        return {name: value for name, value in said.items() if value}


def options_in(table: pd.DataFrame) -> dict[str, object]:
    """The reading options that `Conventions.as_attributes` left on a table."""
    said = table.attrs.items()
    return {n.removeprefix("hybrid_"): value for n, value in said if str(n).startswith("hybrid_")}


@dataclass(frozen=True)
class Calendar:
    """The days on which a file has rows."""

    first: int
    last: int
    period: Period
    """A week if they are all the same weekday, and a month if they all end one."""

    @classmethod
    def of(cls, series: Iterable[Rows]) -> "Calendar":
        days = np.unique(np.concatenate([rows.days for rows in series]))
        first = int(days[0])
        fitting = [p for p in PERIODS if (p.ends(first, p.steps(first, days)) == days).all()]
        return cls(first, int(days[-1]), fitting[-1] if len(days) > 1 else DAY)

    @property
    def days(self) -> Indices:
        """All on which a row could be."""
        steps = np.arange(int(self.period.steps(self.first, self.last)) + 1)
        days = self.period.ends(self.first, steps)
        return days[days <= self.last]


@dataclass(frozen=True, eq=False)
class Reports:
    series: dict[SeriesKey, Rows]
    conventions: Conventions
    calendar: Calendar
    """That of the whole file, even if some series have been dropped since."""

    @classmethod
    def of(cls, groups: Mapping[GroupKey, Rows], conventions: Conventions) -> "Reports":
        """From rows that hold all the signals of a location and group side by side."""
        series = {
            SeriesKey(*key, signal): own
            for key, rows in groups.items()
            for signal, own in _by_signal(rows)
        }
        return cls(series, conventions, Calendar.of(series.values()))

    @classmethod
    def from_table(cls, table: pd.DataFrame) -> "Reports":
        """The inverse of `table`."""
        table = table.sort_values([name for name in ("date", "as_of") if name in table])
        roles = [name for name in table if name in (*SIGNAL_OF_ROLE, *CONTEXT_ROLES)]
        groups = {
            (region, group or None): Rows(
                _day_numbers(rows["date"]),
                {role: rows[role].to_numpy(float) for role in roles},
                _day_numbers(rows["as_of"]) if "as_of" in rows else None,
            )
            for (region, group), rows in table.assign(group=table.get("group", "")).groupby(
                ["region", "group"]
            )
        }
        said = options_in(table)
        rolling = int(str(said.get("rolling", 1)))
        return cls.of(groups, Conventions("counts" in said, "absent" in said, rolling))

    @cached_property
    def has_revisions(self) -> bool:
        return any(rows.as_of is not None for rows in self.series.values())

    def table(self, keys: Iterable[SeriesKey]) -> pd.DataFrame:
        """These series' rows, in columns named for their roles."""
        chosen = {key: self.series[key] for key in keys}
        series = list(chosen.values())
        sizes = [len(rows.days) for rows in series]
        columns = {
            "region": np.array([key.location for key in chosen], object).repeat(sizes),
            "date": date_index(np.concatenate([rows.days for rows in series])),
        }
        if published := [rows.as_of for rows in series if rows.as_of is not None]:
            columns["as_of"] = date_index(np.concatenate(published))
        roles = {role for rows in series for role in rows.values}
        for role in sorted(roles, key=_COLUMN_ORDER.index):
            parts = (rows.values.get(role, np.full(len(rows.days), np.nan)) for rows in series)
            columns[role] = np.concatenate(list(parts))
        if any(key.group is not None for key in chosen):
            columns["group"] = np.array([key.group or "" for key in chosen], object).repeat(sizes)
        table = pd.DataFrame(columns)
        table.attrs.update(self.conventions.as_attributes())
        return table


_COLUMN_ORDER = (
    *SERIES,
    *(f"new_{n}" for n in SERIES),
    "infected",
    *SIGNAL_OF_ROLE,
    *CONTEXT_ROLES,
)


def _day_numbers(dates: pd.Series) -> Indices:
    return dates.to_numpy("datetime64[D]").astype(np.intp)


def _by_signal(rows: Rows) -> Iterator[tuple[str, Rows]]:
    """Split off each signal's rows. Deaths and recoveries stay with cases, if there are any."""
    filled = {role: ~np.isnan(v) for role, v in rows.values.items() if role in SIGNAL_OF_ROLE}
    leader = {role: SIGNAL_OF_ROLE[role] for role in filled}
    present = {leader[role] for role in filled if filled[role].any()}
    present = present or {min(leader.values(), key=list(SIGNALS).index)}
    if "cases" in present:
        leader = {role: "cases" if name in SERIES else name for role, name in leader.items()}
    blank = ~np.any(list(filled.values()), axis=0)
    for signal in (name for name in SIGNALS if name in present and name in leader.values()):
        roles = [role for role in filled if leader[role] == signal]
        wards = (s for s in SIGNALS.values() if signal == s.name or s.fed_by[:1] == (signal,))
        kept = (*roles, "population", "coverage", *(ward.capacity for ward in wards))
        values = {role: v for role, v in rows.values.items() if role in kept}
        own = blank | np.any([filled[role] for role in roles], axis=0)
        split = replace(rows, values=values)
        yield signal, _carry_unrevised(split if own.all() else split.take(own), roles)


def _carry_unrevised(rows: Rows, roles: list[str]) -> Rows:
    """A release that revises only a day's cases leaves its deaths as they were."""
    if rows.as_of is None or len(roles) == 1:
        return rows
    withdrawn = np.all([np.isnan(rows.values[role]) for role in roles], axis=0)
    starts = withdrawn | (np.diff(rows.days, prepend=-1) != 0)
    values = dict(rows.values)
    for role in roles:
        known = np.where(starts | ~np.isnan(values[role]), np.arange(len(starts)), 0)
        values[role] = values[role][np.maximum.accumulate(known)]
    return replace(rows, values=values)
