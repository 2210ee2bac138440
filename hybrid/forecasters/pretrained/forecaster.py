"""`sird-pretrained`: sample paths from trained networks, calibrated on the file."""

import copy
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd

from hybrid.checkpoint import Checkpoint
from hybrid.data.outbreak import Outbreak
from hybrid.forecasters.paths import Paths
from hybrid.forecasters.pretrained.copula import joint_order
from hybrid.forecasters.pretrained.counting import count_paths
from hybrid.forecasters.pretrained.deep_ensemble import DeepEnsemble, Encoding
from hybrid.forecasters.pretrained.study import Context, Study, name_seed
from hybrid.forecasters.pretrained.weights import MODEL, SHIPPED, unpack
from hybrid.forecasters.protocol import RegionalForecaster
from hybrid.options.catalogue import ModelOptions


class Pretrained(RegionalForecaster[Encoding]):
    name = MODEL
    shortest_history = 21
    quick = True

    def __init__(self, checkpoint: Path | None = None) -> None:
        # None for the shipped weights, which a cluster's workers each find in their own install.
        self.checkpoint = checkpoint
        self._study: Study = {}

    @property
    def ensemble(self) -> DeepEnsemble:
        path = self.checkpoint or SHIPPED
        # Training replaces files in place, so the path alone is no key.
        stat = path.stat() if path.is_file() else None
        return _load(path, stat and (stat.st_ino, stat.st_mtime_ns))

    @property
    def last_date_seen(self) -> pd.Timestamp | None:
        return self.ensemble.last_date_seen

    def study(self, outbreaks: Sequence[Outbreak], horizon: int, seed: int) -> Self:
        """A copy that has pooled the series, and has replayed their earlier weeks."""
        studied = copy.copy(self)
        studied._study = self.ensemble.study(outbreaks)
        return studied

    def context(self, outbreak: Outbreak) -> Context:
        """A series that no study has seen is a file of its own."""
        key = outbreak.key, outbreak.origin
        return self._study.get(key) or self.ensemble.study([outbreak])[key]

    def fit(self, outbreaks: Sequence[Outbreak], horizon: int, seed: int) -> Self:
        alike: dict[Context, list[Outbreak]] = {}
        for outbreak in outbreaks:
            alike.setdefault(self.context(outbreak), []).append(outbreak)
        self._encodings: dict[Outbreak, Encoding] = {}
        for context, own in alike.items():
            self._encodings.update(zip(own, self.ensemble.read(own, context), strict=True))
        return super().fit(outbreaks, horizon, seed)

    def fit_region(self, outbreak: Outbreak, horizon: int, seed: int) -> Encoding:
        return self._encodings[outbreak]

    def predict_region(
        self,
        fit: Encoding,
        outbreak: Outbreak,
        horizon: int,
        samples: int,
        rng: np.random.Generator,
    ) -> Paths:
        seed = int(rng.integers(2**62))
        future = self.ensemble.sample(fit, horizon, samples, seed)
        weekly, correlation = future.weekly_cases()[0].numpy(), fit.calibration.correlation
        order = joint_order(weekly, correlation, seed, name_seed(outbreak.key))
        return count_paths(future, outbreak, fit.active, horizon, seed, order)


def build(name: str, options: ModelOptions) -> Pretrained:
    forecaster = Pretrained(Path(path) if (path := options["checkpoint"]) else None)
    _ = forecaster.ensemble  # A bad file is one error now, not one for each region.
    return forecaster


@lru_cache(maxsize=4)
def _load(path: Path, version: object) -> DeepEnsemble:
    checkpoint = Checkpoint.load(path, MODEL)
    return DeepEnsemble(unpack(checkpoint), checkpoint.last_date_seen, checkpoint.version)
