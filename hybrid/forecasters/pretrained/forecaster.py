"""`sird-pretrained`: sample paths from trained networks, with no fitting."""

from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd

from hybrid.checkpoint import Checkpoint
from hybrid.data.outbreak import Outbreak
from hybrid.forecasters.paths import Paths
from hybrid.forecasters.pretrained.committee import Committee, Reading
from hybrid.forecasters.pretrained.counting import count_paths
from hybrid.forecasters.pretrained.weights import MODEL, SHIPPED, unpack
from hybrid.forecasters.protocol import RegionalForecaster
from hybrid.options import ModelOptions

_REGIONS_AT_ONCE = 32


class Pretrained(RegionalForecaster[Reading]):
    name = MODEL
    shortest_history = 21
    quick = True

    def __init__(self, checkpoint: Path | None = None) -> None:
        # None for the shipped weights, which a cluster's workers each find in their own install.
        self.checkpoint = checkpoint

    @property
    def committee(self) -> Committee:
        path = self.checkpoint or SHIPPED
        # Training replaces files in place, so the path alone is no key.
        stat = path.stat() if path.is_file() else None
        return _load(path, stat and (stat.st_ino, stat.st_mtime_ns))

    @property
    def last_date_seen(self) -> pd.Timestamp | None:
        return self.committee.last_date_seen

    def fit(self, outbreaks: Sequence[Outbreak], horizon: int, seed: int) -> Self:
        self._readings: dict[Outbreak, Reading] = {}
        for first in range(0, len(outbreaks), _REGIONS_AT_ONCE):
            batch = outbreaks[first : first + _REGIONS_AT_ONCE]
            self._readings.update(zip(batch, self.committee.read(batch), strict=True))
        return super().fit(outbreaks, horizon, seed)

    def fit_region(self, outbreak: Outbreak, horizon: int, seed: int) -> Reading:
        return self._readings[outbreak]

    def predict_region(
        self, fit: Reading, outbreak: Outbreak, horizon: int, samples: int, rng: np.random.Generator
    ) -> Paths:
        seed = int(rng.integers(2**62))
        future = self.committee.sample(fit, horizon, samples, seed)
        return count_paths(future, outbreak, fit.active, horizon, seed)


def build(name: str, options: ModelOptions) -> Pretrained:
    forecaster = Pretrained(Path(path) if (path := options["checkpoint"]) else None)
    _ = forecaster.committee  # A bad file is one error now, not one for each region.
    return forecaster


@lru_cache(maxsize=4)
def _load(path: Path, version: object) -> Committee:
    checkpoint = Checkpoint.load(path, MODEL)
    return Committee(unpack(checkpoint), checkpoint.last_date_seen)
