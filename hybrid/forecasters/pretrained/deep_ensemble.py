"""Several trained networks that forecast as one."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import pandas as pd
import torch

from hybrid.data.compartments import as_outbreak
from hybrid.data.series import Series
from hybrid.forecasters.pretrained.calibration import Calibration
from hybrid.forecasters.pretrained.features.inputs import Inputs, Stretch, describe
from hybrid.forecasters.pretrained.history import history, is_taking_off
from hybrid.forecasters.pretrained.network import (
    CASE_LATENTS,
    TRAINED_DAYS,
    Drivers,
    Future,
    Network,
    Noise,
)
from hybrid.forecasters.pretrained.study import Context, Study, study_file
from hybrid.forecasters.pretrained.tensors import paths_innermost

# Version 1 learned nothing from a file. Instead, its shocks to transmission were this much larger.
_VERSION_1_SURPRISE = 1.15
# The weeks before a real weekly jump are filled in by a guess, which the networks take for data.
_TAKE_OFF_WIDTH = 1.4
# Rounding depends on the size of a batch, so every batch is filled up to this one. A series then
# gets the very same forecast in any company.
_BATCH_SIZE = 8


@dataclass(frozen=True, eq=False)
class _EncodedBatch:
    states: list[torch.Tensor]
    """Each network's, as (series, width)."""
    latest: Inputs


@dataclass(frozen=True, eq=False)
class Encoding:
    """What the networks made of one series' past."""

    batch: _EncodedBatch
    row: int
    active: float | None
    has_outcomes: bool
    """Whether there are deaths or recoveries to forecast."""
    calibration: Calibration


class DeepEnsemble:
    """Trained networks that take turns with the paths."""

    def __init__(
        self, networks: Sequence[Network], last_date_seen: pd.Timestamp | None, version: int = 2
    ) -> None:
        self.networks, self.last_date_seen, self._version = tuple(networks), last_date_seen, version

    def study(self, series: Sequence[Series]) -> Study:
        if self._version == 1:
            nothing = Context(None, Calibration())
            return {(one.key, one.last_day): nothing for one in series}
        return study_file(series, self.networks)

    @torch.inference_mode()
    def read(self, series: Sequence[Series], context: Context) -> Iterator[Encoding]:
        records = [history(one) for one in series]
        if self._version == 1:  # It never learned to do without a population.
            people = (as_outbreak(one).population for one in series)
            records = [replace(record, population=next(people)) for record in records]
        stretches = [Stretch.of(record, context.neighbours, record.days) for record in records]
        inputs = describe(Stretch.stack(stretches))
        for first in range(0, len(records), _BATCH_SIZE):
            rows = torch.arange(first, first + _BATCH_SIZE).clamp(max=len(records) - 1)
            features = inputs.features[rows]
            batch = _EncodedBatch(
                [network.remember(features, last=1)[:, 0] for network in self.networks],
                Inputs(*(field[rows, -1] for field in inputs)),
            )
            for row, record in enumerate(records[first : first + _BATCH_SIZE]):
                is_known = ~np.isnan(record.totals[:, -1])
                active = float(batch.latest.active[row]) if is_known[2] else None
                learned = context.calibration
                if is_taking_off(series[first + row]):
                    learned = replace(learned, width=learned.width * _TAKE_OFF_WIDTH)
                yield Encoding(batch, row, active, any(is_known[1:]), learned)

    @torch.inference_mode()
    def sample(self, encoding: Encoding, samples: int, seed: int) -> Future:
        each = math.ceil(samples / len(self.networks))
        surprise = _VERSION_1_SURPRISE if self._version == 1 else 1
        noise = _noise(len(self.networks), each, seed, surprise, encoding.calibration.width)
        own = slice(encoding.row, encoding.row + 1)
        drivers = _drivers(self.networks, encoding.batch, noise.latent)
        future = self.networks[0].unroll(
            Drivers(*(part[own, :samples] for part in drivers)),
            Inputs(*(field[own] for field in encoding.batch.latest)),
            noise.daily.flatten(0, 1)[None, :samples, : 1 + encoding.has_outcomes],
        )
        if factors := encoding.calibration.calendar:
            future.reporting[:, :, 0] *= torch.tensor(factors).repeat_interleave(7)
        return future


@lru_cache(maxsize=1)
def _drivers(networks: Sequence[Network], batch: _EncodedBatch, noise: torch.Tensor) -> Drivers:
    """Drawn for the whole batch when its first series asks. The networks' paths are interleaved."""

    def interleave(parts: Sequence[torch.Tensor]) -> torch.Tensor:
        paths = torch.stack([part.movedim(1, -1) for part in parts], dim=-1)
        return paths.expand(*paths.shape[:-2], noise.shape[1], -1).flatten(-2).movedim(-1, 1)

    drawn = [
        network.draw(state, batch.latest, own[None])
        for network, state, own in zip(networks, batch.states, noise, strict=True)
    ]
    return Drivers(*map(interleave, zip(*drawn, strict=True)))


@lru_cache(maxsize=4)
def _noise(networks: int, paths: int, seed: int, surprise: float, width: float) -> Noise:
    noise = Noise.draw(networks, paths, TRAINED_DAYS, torch.Generator().manual_seed(seed))
    # A Latin hypercube. All series share these draws, so chance must not make them narrow.
    ranks = noise.latent.argsort(dim=1).argsort(dim=1)
    latent = torch.special.ndtri(
        (ranks + (torch.arange(networks)[:, None, None] + 0.5) / networks) / paths
    )
    latent[..., CASE_LATENTS] *= surprise
    return Noise(paths_innermost(latent), noise.daily).widened(width)
