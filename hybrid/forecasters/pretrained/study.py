"""What is learned from a whole file before any of its series is forecast."""

import zlib
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hybrid.data.keys import SeriesKey
from hybrid.data.series import Series
from hybrid.epidemic.calendar import YEAR
from hybrid.epidemic.record import Record
from hybrid.forecasters.pretrained.calibration import FEWEST_YEARS, Calibration, calendar_factors
from hybrid.forecasters.pretrained.features.inputs import Stretch
from hybrid.forecasters.pretrained.features.neighbours import Neighbours
from hybrid.forecasters.pretrained.hindcasts import hindcast_errors, misses_after
from hybrid.forecasters.pretrained.network import TRAINED_DAYS, WEEKS, Network

# This bounds the time that a study takes. The errors of further series are much the same.
_SERIES_REPLAYED = 10
_SERIES_OF_YEARS = 6
_YEARS_AGO = 7 * np.round(np.arange(1, 9) * YEAR / 7).astype(int)
_LEAD_DAYS = 210
"""A forecast from less history than this is no test of the calendar."""
_LONGEST_SILENCE = 56


@dataclass(frozen=True, eq=False)
class Context:
    """What a series' forecast takes from its file."""

    neighbours: Neighbours | None
    calibration: Calibration


Study = dict[tuple[SeriesKey, int], Context]
"""By series and last day."""


def study_file(series: Sequence[Series], networks: Sequence[Network]) -> Study:
    found: Study = {}
    for pool in pools(series):
        records = [Record.of(one.expected) for one in pool]
        neighbours = Neighbours.of(records)
        contexts = {}
        for origin in {one.origin for one in pool}:
            current = list(_current(records, origin))
            stretches = [Stretch.of(r, neighbours, stop) for r, stop in current[:_SERIES_REPLAYED]]
            errors = hindcast_errors(networks, stretches)
            yearly = _calendar(networks, current, neighbours)
            contexts[origin] = Context(neighbours, replace(Calibration.of(errors), calendar=yearly))
        found |= {(one.key, one.last_day): contexts[one.origin] for one in pool}
    return found


def pools(series: Iterable[Series]) -> Iterable[list[Series]]:
    """The series of one signal and group; or of one signal, where a group has a single location.

    They come in an order that looks random, and that the order of the file's rows cannot change.
    """
    shuffled = sorted(series, key=lambda one: (name_seed(one.key), str(one.key)))
    sizes = Counter((one.key.signal, one.key.group) for one in shuffled)
    pooled = defaultdict(list)
    for one in shuffled:
        _, group, signal = one.key
        pooled[signal, sizes[signal, group] > 1 and (group,)].append(one)
    return pooled.values()


def name_seed(key: SeriesKey) -> int:
    return zlib.crc32(key.place.encode())


def _current(records: Sequence[Record], origin: pd.Timestamp) -> Iterator[tuple[Record, int]]:
    """Each record with the day after its last row by `origin`, if that is recent."""
    for record in records:
        ahead = (origin - record.last_date).days
        if -record.days < ahead < _LONGEST_SILENCE:
            yield record, record.days + ahead - ahead % record.cadence


def _calendar(
    networks: Sequence[Network], current: Sequence[tuple[Record, int]], neighbours: Neighbours
) -> tuple[float, ...]:
    """By the forecasts that would have been made on this date in earlier years."""
    old = [pair for pair in current if pair[1] - _YEARS_AGO[FEWEST_YEARS - 1] > _LEAD_DAYS]
    if not (old := old[:_SERIES_OF_YEARS]):
        return ()
    stops = np.array([stop for _, stop in old])[:, None] - _YEARS_AGO
    known = [(old[row][0], stops[row, year]) for row, year in np.argwhere(stops > _LEAD_DAYS)]
    stretches = [Stretch.of(record, neighbours, stop) for record, stop in known]
    weeks = np.array([r.weeks_before(stop + TRAINED_DAYS, WEEKS + 1) for r, stop in known])
    misses = np.full((*stops.shape, WEEKS), np.nan)
    # A forecast from a week without a report says nothing.
    misses[stops > _LEAD_DAYS] = misses_after(networks, stretches, weeks[:, 1:] + 0 * weeks[:, :1])
    return calendar_factors(misses)
