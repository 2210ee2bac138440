"""What each series holds and what had to be repaired, without forecasting anything."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hybrid.data.days import timestamp
from hybrid.data.keys import SeriesKey
from hybrid.data.published import Published
from hybrid.data.series import Repair, Series, members
from hybrid.data.snapshot import Snapshot
from hybrid.data.targets import led_in, over_weeks
from hybrid.errors import Failure, HybridError
from hybrid.periods import DAY, WEEK
from hybrid.signals import SIGNALS


@dataclass(frozen=True)
class SeriesSummary:
    """One signal of one location and group. `hybrid check --json` lists these fields."""

    location: str
    group: str | None
    signal: str
    unit: str
    last_date: pd.Timestamp
    last_week: float | None
    """The seven days that end on `last_date`, as published."""
    total: float | None
    """The running total that a forecast starts from."""
    first_date: pd.Timestamp
    cadence: int
    reports: int
    population: float | None
    completeness: dict[int, float]
    """The share of a value that is known so many days after its period, if revisions show it."""
    period: str
    last_value: float | None
    """That of the last row, as published."""


@dataclass(frozen=True)
class Inspection:
    series: list[SeriesSummary]
    repairs: list[tuple[SeriesKey, Repair]]
    doubts: list[str]
    failures: list[Failure]


def inspect(snapshot: Snapshot, keys: Iterable[SeriesKey]) -> Inspection:
    found = Inspection([], [], [], [])
    for key in keys:
        made, failures = snapshot.make_each([key])
        found.failures.extend(failures)
        for series in made:
            found.series.extend(_summaries(series, snapshot.published(key)))
            found.doubts.extend(f"{key}: {note}" for note in series.doubts)
            found.repairs.extend((key, repair) for repair in series.repairs)
    return found


def _summaries(series: Series, published: Published) -> Iterator[SeriesSummary]:
    period, repaired = published.period, dict(members(series))
    for name, reported in published.reports.items():
        signal, reports = SIGNALS[name], np.flatnonzero(np.isfinite(reported))
        weeks = published.values[name] if period == WEEK else np.full(len(reported), np.nan)
        if period == DAY:
            totals = led_in(published.totals, DAY).get(name)
            weeks = over_weeks(signal, led_in(published.values, DAY)[name], totals)
        totals = repaired[name].totals if name in repaired else reported[reports]
        yield SeriesSummary(
            series.key.location,
            series.key.group,
            name,
            signal.unit.name,
            timestamp(published.days[reports[-1]]),
            _rounded(weeks[reports[-1]]),
            None if totals is None else _rounded(totals[-1]),
            timestamp(max(published.days[reports[0]], series.days[0])),
            period.days,
            len(reports),
            series.population,
            series.nowcasts[name].completeness if name in series.nowcasts else {},
            period.name,
            _rounded(published.last_rows.get(name, np.nan)),
        )


def _rounded(value: float) -> float | None:
    """Without the error that summing leaves in the last digits."""
    if np.isnan(value := float(f"{value:.14g}")):
        return None
    return int(value) if value.is_integer() else value


def refuse_if_all_failed(failures: list[Failure], series: int) -> None:
    if len(failures) == series:
        opening = "" if series == 1 else f"None of the {series:,} series can be used. "
        raise HybridError(f"{opening}{failures[0]}")
