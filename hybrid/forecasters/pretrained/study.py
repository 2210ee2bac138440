"""What is learned from a whole file before any of its series is forecast."""

import zlib
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import pandas as pd

from hybrid.data.keys import SeriesKey
from hybrid.data.series import Series
from hybrid.epidemic.record import Record
from hybrid.forecasters.pretrained.calibration import Calibration
from hybrid.forecasters.pretrained.features.inputs import Stretch
from hybrid.forecasters.pretrained.features.neighbours import Neighbours
from hybrid.forecasters.pretrained.hindcasts import hindcast_errors
from hybrid.forecasters.pretrained.network import Network

# This bounds the time that a study takes. The errors of further series are much the same.
_SERIES_REPLAYED = 10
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
            stretches = list(islice(_replayed(records, neighbours, origin), _SERIES_REPLAYED))
            errors = hindcast_errors(networks, stretches)
            contexts[origin] = Context(neighbours, Calibration.of(errors))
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


def _replayed(
    records: Sequence[Record], neighbours: Neighbours, origin: pd.Timestamp
) -> Iterator[Stretch]:
    """Each record's stretch up to its last row by `origin`, if that is recent."""
    for record in records:
        ahead = (origin - record.last_date).days
        if -record.days < ahead < _LONGEST_SILENCE:
            yield Stretch.of(record, neighbours, record.days + ahead - ahead % record.cadence)
