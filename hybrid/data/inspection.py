"""What each series holds and what had to be repaired, without forecasting anything."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hybrid.data.keys import SeriesKey
from hybrid.data.outbreak import Outbreak, Repair
from hybrid.data.published import Published
from hybrid.data.snapshot import Snapshot
from hybrid.errors import Failure, HybridError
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


@dataclass(frozen=True)
class Inspection:
    series: list[SeriesSummary]
    repairs: list[tuple[SeriesKey, Repair]]
    doubts: list[str]
    failures: list[Failure]


def inspect(snapshot: Snapshot, keys: Iterable[SeriesKey]) -> Inspection:
    found = Inspection([], [], [], [])
    for key in keys:
        outbreaks, failures = snapshot.outbreaks([key])
        found.failures.extend(failures)
        for outbreak in outbreaks:
            people = snapshot.series[key].population()
            found.series.extend(_summaries(outbreak, snapshot.published(key), people))
            found.doubts.extend(f"{key}: {note}" for note in outbreak.notes)
            found.repairs.extend((key, repair) for repair in outbreak.repairs)
    return found


def _summaries(
    outbreak: Outbreak, published: Published, population: float | None
) -> Iterator[SeriesSummary]:
    for name, totals in published.totals.items():
        signal = SIGNALS[outbreak.signal if name == "cases" else name]
        reports = np.flatnonzero(np.isfinite(totals))
        last_week = float(published.weekly(name)[reports[-1]])
        yield SeriesSummary(
            outbreak.region,
            outbreak.group,
            signal.name,
            signal.unit.name,
            published.dates[reports[-1]],
            _rounded(last_week) if np.isfinite(last_week) else None,
            _rounded(getattr(outbreak, name)[-1]) if signal.is_count else None,
            max(published.dates[reports[0]], outbreak.dates[0]),
            outbreak.cadence,
            len(reports),
            population,
            outbreak.nowcasts[name].completeness if name in outbreak.nowcasts else {},
        )


def _rounded(value: float) -> float:
    """Without the error that summing leaves in the last digits."""
    value = float(f"{value:.12g}")
    return int(value) if value.is_integer() else value


def refuse_if_all_failed(failures: list[Failure], series: int) -> None:
    if len(failures) == series:
        opening = "" if series == 1 else f"None of the {series:,} series can be used. "
        raise HybridError(f"{opening}{failures[0]}")
