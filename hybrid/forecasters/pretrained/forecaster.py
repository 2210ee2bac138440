"""`sird-pretrained`: sample paths from trained networks, calibrated on the file."""

import copy
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from hybrid.checkpoint import Checkpoint
from hybrid.data.series import Series
from hybrid.epidemic.record import is_young
from hybrid.forecasters.long_paths import LongRange, network_steps
from hybrid.forecasters.pretrained.copula import joint_order
from hybrid.forecasters.pretrained.counting import count_paths
from hybrid.forecasters.pretrained.deep_ensemble import DeepEnsemble
from hybrid.forecasters.pretrained.history import is_taking_off
from hybrid.forecasters.pretrained.network import Future
from hybrid.forecasters.pretrained.study import Context, Study, name_seed
from hybrid.forecasters.pretrained.weights import MODEL, SHIPPED, SHIPPED_YOUNG, unpack
from hybrid.forecasters.series_forecaster import SeriesForecaster
from hybrid.forecasters.series_paths import SeriesPaths
from hybrid.options.catalogue import ModelOptions
from hybrid.periods import MONTH
from hybrid.types import Indices

_NEARLY_ALL = 0.8
"""A share that is usually above this is no epidemic curve, but its remainder may be."""


class _Drawn(NamedTuple):
    future: Future
    active: float | None
    order: Indices


class Pretrained(SeriesForecaster):
    name = MODEL
    shortest_history = 21
    quick = True
    follows_inflow = True

    def __init__(self, checkpoint: Path | None = None) -> None:
        # None for the shipped weights, which a cluster's workers each find in their own install.
        self.checkpoint = checkpoint
        self._study: Study = {}
        self._long_range = LongRange({})
        self._drawn: dict[Series, _Drawn] = {}

    @property
    def ensemble(self) -> DeepEnsemble:
        return _ensemble(self.checkpoint or SHIPPED)

    def _networks_of(self, series: Series) -> Path:
        """A user's own weights serve every series."""
        is_special = is_young(series) or is_taking_off(series) or series.signal.kind.is_stock
        return self.checkpoint or (SHIPPED_YOUNG if is_special else SHIPPED)

    @property
    def last_date_seen(self) -> pd.Timestamp | None:
        return self.ensemble.last_date_seen

    def learn(self, series: Sequence[Series], horizon: int, seed: int) -> Self:
        """A copy that has pooled the series, and has replayed their earlier weeks."""
        learned = copy.copy(self)
        learned._study = self.ensemble.study([one for one in series if one.period != MONTH])
        learned._long_range = LongRange.of(series, horizon)
        return learned

    def context(self, series: Series) -> Context:
        """A series that no study has seen is a file of its own."""
        key = series.key, series.last_day
        return self._study.get(key) or self.ensemble.study([series])[key]

    def forecast_each(
        self, series: Sequence[Series], steps: Sequence[int], samples: int, seed: int
    ) -> list[SeriesPaths | Exception]:
        alike: dict[tuple[Path, Context], list[Series]] = {}
        for one in (one for one in series if one.period != MONTH):
            alike.setdefault((self._networks_of(one), self.context(one)), []).append(one)
        ready, own_seed = copy.copy(self), _seed(np.random.default_rng(seed))
        ready._drawn = {
            one: drawn
            for own in alike.values()
            for one, drawn in zip(own, self._draw(own, samples, own_seed), strict=True)
        }
        return SeriesForecaster.forecast_each(ready, series, steps, samples, seed)

    def forecast(
        self, series: Series, steps: int, samples: int, rng: np.random.Generator
    ) -> SeriesPaths:
        whole = series.signal.unit.ceiling
        if whole < np.inf and np.median(series.values) > _NEARLY_ALL * whole:
            rest = replace(series, values=whole - series.values, alternatives=())
            paths = Pretrained(self.checkpoint).forecast(rest, steps, samples, rng)
            return replace(paths, values=whole - paths.values, rates=None)
        seed, first = _seed(rng), SeriesPaths(np.empty((samples, 0)))
        if near := min(steps, network_steps(series)):
            drawn = self._drawn.get(series) or self._draw([series], samples, seed)[0]
            first = count_paths(drawn.future, series, drawn.active, near, seed, drawn.order)
        return self._long_range.paths(series, first, steps, seed)

    def _draw(self, series: Sequence[Series], samples: int, seed: int) -> list[_Drawn]:
        """Of series with the same networks and context. Stage by stage is quicker than in turn."""
        ensemble = _ensemble(self._networks_of(series[0]))
        encodings = list(ensemble.read(series, self.context(series[0])))
        futures = [ensemble.sample(read, samples, seed) for read in encodings]
        weeks = [future.weekly_cases()[0].numpy() for future in futures]
        orders = [
            joint_order(weekly, read.calibration.correlation, seed, name_seed(one.key))
            for one, read, weekly in zip(series, encodings, weeks, strict=True)
        ]
        return list(map(_Drawn, futures, (read.active for read in encodings), orders))


def build(name: str, options: ModelOptions) -> Pretrained:
    forecaster = Pretrained(Path(path) if (path := options["checkpoint"]) else None)
    _ = forecaster.ensemble  # A bad file is one error now, not one for each region.
    return forecaster


def _seed(rng: np.random.Generator) -> int:
    return int(rng.integers(2**62))


def _ensemble(path: Path) -> DeepEnsemble:
    # Training replaces files in place, so the path alone is no key.
    stat = path.stat() if path.is_file() else None
    return _load(path, stat and (stat.st_ino, stat.st_mtime_ns))


@lru_cache(maxsize=4)
def _load(path: Path, version: object) -> DeepEnsemble:
    checkpoint = Checkpoint.load(path, MODEL)
    return DeepEnsemble(unpack(checkpoint), checkpoint.last_date_seen, checkpoint.version)
