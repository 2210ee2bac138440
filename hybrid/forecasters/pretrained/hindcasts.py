"""What the networks would have forecast in a file's earlier weeks, and how far off they were."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
import torch
from numpy.lib.stride_tricks import sliding_window_view
from torch import Tensor

from hybrid.epidemic.record import Record
from hybrid.forecasters.pretrained.features.inputs import Inputs, Stretch, describe
from hybrid.forecasters.pretrained.features.neighbours import Neighbours
from hybrid.forecasters.pretrained.features.windows import STEPS
from hybrid.forecasters.pretrained.network import TRAINED_DAYS, WEEKS, Network, Noise
from hybrid.types import Array, Indices

BLOCK_DAYS = 7 * STEPS
"""One pass of the LSTM forecasts from every week of a block. Blocks are fixed in the calendar."""
_SUNDAY = pd.Timestamp("1970-01-04")
_PAIRS_OF_PATHS = 8
_LEAST_SPREAD = 0.02
_FEWEST_WEEKS = 3


class Hindcast(NamedTuple):
    """One series' forecasts from each week of a block, as (step, ...)."""

    features: Array
    errors: Array
    """Each week ahead's log count less its median, in standard deviations; NaN if unknown."""
    days: Indices
    """The `day_number` on which each of those weeks ends."""


def day_number(date: pd.Timestamp) -> int:
    return (date - _SUNDAY).days


@torch.inference_mode()
def hindcast(
    networks: Sequence[Network], wanted: Sequence[tuple[Record, int]], neighbours: Neighbours
) -> list[Hindcast]:
    """For each record and block, by the network in the same place in `networks`."""
    stretches, outcomes, days = [], [], []
    for record, block in wanted:
        last = day_number(record.last_date)
        end = (block + 1) * BLOCK_DAYS - 7 + last % record.cadence
        stop = record.days + end - last
        stretches.append(Stretch.of(record, neighbours, stop))
        outcomes.append(record.weeks_before(stop + TRAINED_DAYS, STEPS + WEEKS - 1))
        days.append(end + 7 * np.arange(2 - STEPS, WEEKS + 1))
    batch = Stretch.stack(stretches)
    inputs = describe(batch)
    median, spread = np.empty((2, len(wanted), STEPS, WEEKS))
    for network in set(networks):
        rows = [row for row, own in enumerate(networks) if own is network]
        own = Inputs(*(field[rows].flatten(0, 1) for field in inputs))
        state = network.remember(inputs.features[rows]).flatten(0, 1)
        found = log_weeks(network, state, own, np.arange(len(state)) % STEPS)
        median[rows], spread[rows] = (v.reshape(len(rows), STEPS, -1) for v in summarise(found))

    errors = (np.log1p(sliding_window_view(np.stack(outcomes), WEEKS, axis=1)) - median) / spread
    known = ~np.isnan(batch.weeks)
    errors[~(known & (known.cumsum(axis=1) >= _FEWEST_WEEKS))[:, -STEPS:]] = np.nan
    ends = sliding_window_view(np.stack(days), WEEKS, axis=1)
    return list(map(Hindcast, inputs.features.numpy(), errors, ends))


def log_weeks(network: Network, state: Tensor, inputs: Inputs, streams: Indices) -> Array:
    """A few paths of each forecast's weekly log counts, as (forecast, path, week)."""
    latent, daily, chance = (part[streams].to(state) for part in _noise())
    weeks = network(state, inputs, Noise(latent, daily)).weekly_cases()
    counted = weeks + weeks.sqrt() * chance * inputs.is_count[:, None, None]
    return counted.clamp(min=0).log1p().numpy()


def summarise(paths: Array) -> tuple[Array, Array]:
    """The median and the standard deviation of `log_weeks`."""
    ordered, half = np.sort(paths, axis=1), paths.shape[1] // 2
    return (ordered[:, half - 1] + ordered[:, half]) / 2, paths.std(axis=1) + _LEAST_SPREAD


@cache
def _noise() -> list[Tensor]:
    """`STEPS` streams, so that their luck averages out. Mirrored pairs pin the median down."""
    generator = torch.Generator().manual_seed(0)
    latent, daily = Noise.draw(STEPS, _PAIRS_OF_PATHS, TRAINED_DAYS, generator)
    chance = torch.randn(STEPS, _PAIRS_OF_PATHS, WEEKS, generator=generator)
    return [torch.cat([part, -part], dim=1) for part in (latent, daily[:, :, :1], chance)]
