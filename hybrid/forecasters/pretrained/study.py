"""What is learned from a whole file before any of its series is forecast."""

import zlib
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np
import pandas as pd

from hybrid.data.outbreak import Outbreak
from hybrid.data.series import SeriesKey
from hybrid.epidemic.record import Record
from hybrid.forecasters.pretrained.calibration import Calibration
from hybrid.forecasters.pretrained.features.neighbours import Neighbours
from hybrid.forecasters.pretrained.hindcasts import BLOCK_DAYS, Hindcast, day_number, hindcast
from hybrid.forecasters.pretrained.network import Network

# These bound the time that a study takes. The errors of further series are much the same.
_SERIES_REPLAYED = 10
_BLOCKS_REPLAYED = 9
_BLOCKS_AT_ONCE = 64


@dataclass(frozen=True, eq=False)
class Context:
    """What a series' forecast takes from its file."""

    neighbours: Neighbours | None
    calibration: Calibration


Study = dict[tuple[SeriesKey, pd.Timestamp], Context]
"""By series and origin."""


def study_file(outbreaks: Sequence[Outbreak], networks: Sequence[Network]) -> Study:
    found: Study = {}
    for pool in pools(outbreaks):
        records = [Record.of(outbreak.expected) for outbreak in pool]
        neighbours = Neighbours.of(records)
        calibrations = _calibrations(records, neighbours, networks)
        contexts = {origin: Context(neighbours, own) for origin, own in calibrations.items()}
        found |= {(o.key, o.origin): contexts[o.origin] for o in pool}
    return found


def pools(outbreaks: Iterable[Outbreak]) -> Iterable[list[Outbreak]]:
    """The series of one signal and group; or of one signal, where a group has a single location.

    They come in an order that looks random, and that the order of the file's rows cannot change.
    """
    shuffled = sorted(outbreaks, key=lambda o: (name_seed(o.key), str(o.key)))
    sizes = Counter((o.signal, o.group) for o in shuffled)
    pooled = defaultdict(list)
    for o in shuffled:
        pooled[o.signal, sizes[o.signal, o.group] > 1 and (o.group,)].append(o)
    return pooled.values()


def name_seed(key: SeriesKey) -> int:
    return zlib.crc32(key.place.encode())


def _calibrations(
    records: Sequence[Record], neighbours: Neighbours, networks: Sequence[Network]
) -> dict[pd.Timestamp, Calibration]:
    last = np.array([day_number(record.last_date) for record in records])
    first = last - [record.days - 1 for record in records]
    plans = {}
    for origin in {record.last_date for record in records}:
        day = day_number(origin)
        chosen = np.flatnonzero((first <= day) & (last > day - BLOCK_DAYS))[:_SERIES_REPLAYED]
        newest = day // BLOCK_DAYS
        oldest = max(first[chosen].min() // BLOCK_DAYS, newest + 1 - _BLOCKS_REPLAYED)
        plans[origin] = chosen.tolist(), range(oldest, newest + 1)
    wanted = sorted({(n, b) for chosen, blocks in plans.values() for n in chosen for b in blocks})
    made = dict(zip(wanted, _replay(iter(wanted), records, neighbours, networks), strict=True))

    def joined(number: int, blocks: range) -> Hindcast:
        return Hindcast(*map(np.concatenate, zip(*(made[number, b] for b in blocks), strict=True)))

    return {
        origin: Calibration.of([joined(n, blocks) for n in chosen], day_number(origin))
        for origin, (chosen, blocks) in plans.items()
    }


def _replay(
    wanted: Iterator[tuple[int, int]],
    records: Sequence[Record],
    neighbours: Neighbours,
    networks: Sequence[Network],
) -> Iterator[Hindcast]:
    """The networks take turns, so that no single one's habits are taken for the ensemble's."""
    while batch := list(islice(wanted, _BLOCKS_AT_ONCE)):
        turns = [networks[(number + block) % len(networks)] for number, block in batch]
        yield from hindcast(turns, [(records[n], block) for n, block in batch], neighbours)
