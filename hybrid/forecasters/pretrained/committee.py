"""Several trained networks that forecast as one."""

import copy
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd
import torch

from hybrid.data.outbreak import Outbreak
from hybrid.forecasters.pretrained.features import Inputs, describe
from hybrid.forecasters.pretrained.history import history
from hybrid.forecasters.pretrained.network import (
    CASE_LATENTS,
    TRAINED_DAYS,
    Drivers,
    Future,
    Network,
    Noise,
)

# Real transmission strays further than simulated. Set on the design countries: see the model card.
_SURPRISE = 1.15


@dataclass(frozen=True, eq=False)
class Reading:
    """What the networks made of one region's past."""

    states: torch.Tensor
    """(network, 1, width)"""
    latest: Inputs
    active: float | None


class Committee:
    """Trained networks that take turns with the paths, so any run of paths has all of them."""

    def __init__(self, networks: Sequence[Network], last_date_seen: pd.Timestamp | None) -> None:
        self.networks, self.last_date_seen = networks, last_date_seen
        # Rounding depends on the size of a batch. In double precision it stays far below what
        # single precision keeps, so a region gets the same forecast alone or among others.
        self._readers = [copy.deepcopy(network).double() for network in networks]

    @torch.inference_mode()
    def read(self, outbreaks: Sequence[Outbreak]) -> list[Reading]:
        totals = np.stack([history(outbreak) for outbreak in outbreaks])
        population = np.array([outbreak.population for outbreak in outbreaks], float)
        inputs = describe(totals, population, np.array([o.origin.day_of_year for o in outbreaks]))
        features = inputs.features.double()
        states = torch.stack([reader.remember(features)[:, -1] for reader in self._readers]).float()
        return [
            Reading(
                states[:, [row]],
                Inputs(*(field[[row], -1] for field in inputs)),
                None if np.isnan(totals[row, 2, -1]) else float(inputs.active[row, -1]),
            )
            for row in range(len(outbreaks))
        ]

    @torch.inference_mode()
    def sample(self, reading: Reading, horizon: int, samples: int, seed: int) -> Future:
        days = 7 * math.ceil(max(horizon, TRAINED_DAYS) / 7)
        each = math.ceil(samples / len(self.networks))
        noise = _noise(len(self.networks), each, days, seed)
        drawn = [
            network.draw(state, reading.latest, own[None])
            for network, state, own in zip(self.networks, reading.states, noise.latent, strict=True)
        ]

        def interleave(parts: Sequence[torch.Tensor]) -> torch.Tensor:
            paths = torch.stack(tuple(parts), dim=2).expand(1, each, *[-1] * (parts[0].ndim - 1))
            return paths.flatten(1, 2)[:, :samples]

        drivers = Drivers(*map(interleave, zip(*drawn, strict=True)))
        return self.networks[0].unroll(
            drivers, reading.latest, noise.daily.flatten(0, 1)[None, :samples]
        )


@lru_cache(maxsize=2)
def _noise(networks: int, paths: int, days: int, seed: int) -> Noise:
    noise = Noise.draw(networks, paths, days, torch.Generator().manual_seed(seed))
    # A Latin hypercube. All regions share these draws, so chance must not make them narrow.
    ranks = noise.latent.argsort(dim=1).argsort(dim=1)
    latent = torch.special.ndtri(
        (ranks + (torch.arange(networks)[:, None, None] + 0.5) / networks) / paths
    )
    latent[..., CASE_LATENTS] *= _SURPRISE
    return Noise(latent, noise.daily)
