"""What the networks would have forecast in a file's earlier weeks, and how far off they were."""

from collections.abc import Sequence
from functools import cache

import numpy as np
import torch
from numpy.lib.stride_tricks import sliding_window_view
from torch import Tensor

from hybrid.forecasters.pretrained.features.inputs import Inputs, Stretch, describe
from hybrid.forecasters.pretrained.features.windows import STEPS
from hybrid.forecasters.pretrained.network import TRAINED_DAYS, WEEKS, Network, Noise
from hybrid.forecasters.pretrained.tensors import paths_innermost
from hybrid.types import Array

_PAIRS_OF_PATHS = 8
_LEAST_SPREAD = 0.02
_FEWEST_WEEKS = 3


@torch.inference_mode()
def hindcast_errors(networks: Sequence[Network], stretches: Sequence[Stretch]) -> Array:
    """Each log count less its median, in standard deviations, as (stretch, step, week ahead).

    One pass of the LSTM forecasts from every step. An error is NaN if its week is unknown, or lies
    after the stretch. The networks take turns, so that no single one's habits prevail.
    """
    batch = Stretch.stack(stretches)
    inputs = describe(batch)
    median, spread = np.empty((2, len(stretches), STEPS, WEEKS))
    for number, network in enumerate(networks[: len(stretches)]):
        turn = slice(number, None, len(networks))
        median[turn], spread[turn] = _log_weeks(network, Inputs(*(f[turn] for f in inputs)))

    later = np.pad(batch.weeks[:, 1 - STEPS :], ((0, 0), (0, WEEKS)), constant_values=np.nan)
    errors = (np.log1p(sliding_window_view(later, WEEKS, axis=1)) - median) / spread
    known = ~np.isnan(batch.weeks)
    errors[~(known & (known.cumsum(axis=1) >= _FEWEST_WEEKS))[:, -STEPS:]] = np.nan
    return errors


@torch.inference_mode()
def misses_after(networks: Sequence[Network], stretches: Sequence[Stretch], weeks: Array) -> Array:
    """The log of the `weeks` that followed each stretch, less the median that was forecast."""
    inputs, medians = describe(Stretch.stack(stretches)), np.empty(weeks.shape)
    noise = Noise(*(part[:1] for part in _noise()[:2]))
    for number, network in enumerate(networks[: len(stretches)]):
        turn = slice(number, None, len(networks))
        state = network.remember(inputs.features[turn], last=1)[:, 0]
        future = network(state, Inputs(*(field[turn, -1] for field in inputs)), noise)
        medians[turn] = np.median(future.weekly_cases().log1p().numpy(), axis=1)
    return np.log1p(weeks) - medians


def _log_weeks(network: Network, inputs: Inputs) -> Array:
    """The median and the standard deviation of the weekly log counts, from a few paths."""
    stretches = len(inputs.features)
    state = network.remember(inputs.features).flatten(0, 1)
    inputs = Inputs(*(field.flatten(0, 1) for field in inputs))
    latent, daily, chance = (paths_innermost(torch.cat([p] * stretches)) for p in _noise())
    weeks = network(state, inputs, Noise(latent, daily)).weekly_cases()
    counted = weeks + weeks.sqrt() * chance * inputs.is_count[:, None, None]
    paths = np.sort(counted.clamp(min=0).log1p().numpy(), axis=1)
    median = paths[:, _PAIRS_OF_PATHS - 1 : _PAIRS_OF_PATHS + 1].mean(axis=1)
    return np.stack([median, paths.std(axis=1) + _LEAST_SPREAD]).reshape(2, stretches, STEPS, WEEKS)


@cache
def _noise() -> list[Tensor]:
    """A stream for each step, so that luck averages out. Mirrored pairs pin the median down."""
    generator = torch.Generator().manual_seed(0)
    latent, daily = Noise.draw(STEPS, _PAIRS_OF_PATHS, TRAINED_DAYS, generator)
    chance = torch.randn(STEPS, _PAIRS_OF_PATHS, WEEKS, generator=generator)
    return [torch.cat([part, -part], dim=1) for part in (latent, daily[:, :, :1], chance)]
