"""Several trained networks that forecast as one."""

import copy
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import pandas as pd
import torch

from hybrid.data.outbreak import Outbreak
from hybrid.forecasters.pretrained.calibration import Calibration
from hybrid.forecasters.pretrained.features.inputs import Inputs, Stretch, describe
from hybrid.forecasters.pretrained.hindcasts import log_weeks, summarise
from hybrid.forecasters.pretrained.history import history
from hybrid.forecasters.pretrained.network import (
    CASE_LATENTS,
    TRAINED_DAYS,
    WEEKS,
    Drivers,
    Future,
    Network,
    Noise,
)
from hybrid.forecasters.pretrained.study import Context, Study, study_file
from hybrid.types import Array

# Version 1 learned nothing from a file. Instead, its shocks to transmission were this much larger.
_VERSION_1_SURPRISE = 1.15


@dataclass(frozen=True, eq=False)
class Encoding:
    """What the networks made of one series' past."""

    states: torch.Tensor
    """(network, 1, width)"""
    latest: Inputs
    active: float | None
    has_outcomes: bool
    """Whether there are deaths or recoveries to forecast."""
    calibration: Calibration
    correction: Array | None
    """What is added to the log cases of each day."""


class DeepEnsemble:
    """Trained networks that take turns with the paths."""

    def __init__(
        self, networks: Sequence[Network], last_date_seen: pd.Timestamp | None, version: int = 2
    ) -> None:
        self.networks, self.last_date_seen, self._version = networks, last_date_seen, version
        # Rounding depends on the size of a batch. In double precision it stays far below what
        # single precision keeps, so a series gets the same forecast in any chunk.
        self._readers = [copy.deepcopy(network).double() for network in networks]

    def study(self, outbreaks: Sequence[Outbreak]) -> Study:
        if self._version == 1:
            return {(o.key, o.origin): Context(None, Calibration()) for o in outbreaks}
        return study_file(outbreaks, self.networks)

    @torch.inference_mode()
    def read(self, outbreaks: Sequence[Outbreak], contexts: Sequence[Context]) -> list[Encoding]:
        records = [history(outbreak) for outbreak in outbreaks]
        if self._version == 1:  # It never learned to do without a population.
            records = [
                replace(r, population=o.population) for r, o in zip(records, outbreaks, strict=True)
            ]
        stretches = [
            Stretch.of(r, c.neighbours, r.days) for r, c in zip(records, contexts, strict=True)
        ]
        inputs = describe(Stretch.stack(stretches))
        features, latest = inputs.features.double(), Inputs(*(field[:, -1] for field in inputs))
        states = torch.stack([reader.remember(features, last=1)[:, 0] for reader in self._readers])
        errors = np.stack(
            [
                context.calibration.expected_errors(own)
                for context, own in zip(contexts, latest.features.numpy(), strict=True)
            ]
        )
        shifts = errors * self._spread(states, latest) if errors.any() else errors
        return [
            Encoding(
                states[:, [row]].float(),
                Inputs(*(field[[row]] for field in latest)),
                None if np.isnan(record.totals[2, -1]) else float(latest.active[row]),
                not np.isnan(record.totals[1:, -1]).all(),
                contexts[row].calibration,
                _by_day(shifts[row], record.cadence) if shifts[row].any() else None,
            )
            for row, record in enumerate(records)
        ]

    def _spread(self, states: torch.Tensor, latest: Inputs) -> Array:
        latest = Inputs(*(field.double() for field in latest))
        paths = [
            log_weeks(reader, state, latest, np.array([number % WEEKS]))
            for number, (reader, state) in enumerate(zip(self._readers, states, strict=True))
        ]
        return summarise(np.concatenate(paths, axis=1))[1]

    @torch.inference_mode()
    def sample(self, encoding: Encoding, horizon: int, samples: int, seed: int) -> Future:
        days = 7 * math.ceil(max(horizon, TRAINED_DAYS) / 7)
        each = math.ceil(samples / len(self.networks))
        surprise = _VERSION_1_SURPRISE if self._version == 1 else 1
        noise = _noise(len(self.networks), each, days, seed, surprise, encoding.calibration.width)
        drawn = [
            network.draw(state, encoding.latest, own[None])
            for network, state, own in zip(
                self.networks, encoding.states, noise.latent, strict=True
            )
        ]

        def interleave(parts: Sequence[torch.Tensor]) -> torch.Tensor:
            paths = torch.stack(tuple(parts), dim=2).expand(1, each, *[-1] * (parts[0].ndim - 1))
            return paths.flatten(1, 2)[:, :samples]

        drivers = Drivers(*map(interleave, zip(*drawn, strict=True)))
        daily = noise.daily.flatten(0, 1)[None, :samples, : 1 + encoding.has_outcomes]
        future = self.networks[0].unroll(drivers, encoding.latest, daily)
        if encoding.correction is None:
            return future
        factors = np.exp(np.pad(encoding.correction, (0, days - TRAINED_DAYS), mode="edge"))
        return future._replace(cases=future.cases * torch.from_numpy(factors).float())


def _by_day(weekly: Array, cadence: int) -> Array:
    """A week's count arises around its middle, or with weekly rows on its last day."""
    centres = 7 * np.arange(WEEKS) + (6 if cadence == 7 else 3)
    return np.interp(np.arange(TRAINED_DAYS), centres, weekly)


@lru_cache(maxsize=4)
def _noise(networks: int, paths: int, days: int, seed: int, surprise: float, width: float) -> Noise:
    noise = Noise.draw(networks, paths, days, torch.Generator().manual_seed(seed))
    # A Latin hypercube. All series share these draws, so chance must not make them narrow.
    ranks = noise.latent.argsort(dim=1).argsort(dim=1)
    latent = torch.special.ndtri(
        (ranks + (torch.arange(networks)[:, None, None] + 0.5) / networks) / paths
    )
    latent[..., CASE_LATENTS] *= surprise
    return Noise(latent, noise.daily).widened(width)
