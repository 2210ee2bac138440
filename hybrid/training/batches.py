"""Stretches of records, cut and degraded at random, with the futures to be forecast."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
import torch
from numpy.lib.stride_tricks import sliding_window_view

from hybrid.epidemic.record import Record
from hybrid.forecasters.pretrained.features import HISTORY_DAYS, STEPS, Inputs, describe
from hybrid.forecasters.pretrained.network import TRAINED_DAYS
from hybrid.types import Array

SHORTEST_HISTORY = 14


class Batch(NamedTuple):
    """Forecasts from every week of several stretches, as (stretch, step, ...)."""

    inputs: Inputs
    counts: torch.Tensor
    """Daily cases and deaths, from six days before the origin on, as (2, day); NaN if unknown."""
    active: torch.Tensor
    """Active cases on each day after the origin; NaN if unknown."""

    def to(self, device: torch.device) -> "Batch":
        inputs = Inputs(*(field.to(device) for field in self.inputs))
        return Batch(inputs, self.counts.to(device), self.active.to(device))


@dataclass(frozen=True)
class Source:
    """Records to learn from."""

    records: Sequence[Record]
    degrade: bool = False
    """Hide series, days and early history at random, as users' files do."""
    origins_from: pd.Timestamp | None = None
    """Forecast only from this date on, which lies within `STEPS` weeks of each record's end."""

    def draw(self, stretches: int, rng: np.random.Generator) -> Batch:
        records = [
            self.records[number] for number in rng.integers(len(self.records), size=stretches)
        ]
        stops = np.array([self._stop(record, rng) for record in records])
        totals = np.stack(
            [
                record.between(stop - HISTORY_DAYS, stop + TRAINED_DAYS)
                for record, stop in zip(records, stops, strict=True)
            ]
        )
        if self.degrade:
            _degrade(totals, rng)
        after_end = stops - [record.days for record in records]
        day_of_year = after_end + [record.last_date.day_of_year for record in records]
        population = np.array([record.population for record in records])
        inputs = describe(totals[..., :HISTORY_DAYS], population, day_of_year)

        origins = HISTORY_DAYS - 1 - 7 * np.arange(STEPS)[::-1]
        usable = ~np.isnan(totals[:, 0, origins - SHORTEST_HISTORY])
        if self.origins_from is not None:
            room = after_end + [(record.last_date - self.origins_from).days for record in records]
            usable &= origins[-1] - origins <= room[:, None]
        around = sliding_window_view(totals, 8 + TRAINED_DAYS, axis=-1)[:, :, origins - 7]
        around = np.where(usable[:, None, :, None], around, np.nan)
        cases, deaths, recovered = around[..., 8:].transpose(1, 0, 2, 3)
        counts = np.diff(around[:, :2]).transpose(0, 2, 1, 3)
        active = cases - np.nan_to_num(deaths) - recovered
        return Batch(inputs, torch.from_numpy(counts).float(), torch.from_numpy(active).float())

    def _stop(self, record: Record, rng: np.random.Generator) -> int:
        """The day after a stretch. Drawn past the end and pulled back, to favour the last weeks."""
        overhang = 7 * STEPS // 2
        stop = int(rng.integers(min(overhang, record.days // 2), record.days + overhang))
        if stop >= record.days or self.origins_from is not None:
            stop = record.days - int(rng.integers(7))
        return stop + (record.days - stop) % record.cadence


def _degrade(totals: Array, rng: np.random.Generator) -> None:
    for stretch in totals:
        # A weekly file, whose rows fall on the origins. Lone series mostly come that way.
        if rng.random() < (0.7 if np.isnan(stretch[1]).all() else 0.08):
            stretch[:] = np.repeat(stretch[:, ::7], 7, axis=1)[:, : stretch.shape[1]]
        if rng.random() < 0.1:
            stretch[1] = np.nan
        if rng.random() < 0.45:
            stretch[2] = np.nan
        if rng.random() < 0.5:
            stretch[:, : rng.integers(HISTORY_DAYS - 7 * STEPS + 30)] = np.nan
        elif rng.random() < 0.25:
            stretch[:, : HISTORY_DAYS - rng.integers(7 * STEPS - 60, 7 * STEPS + 21)] = np.nan
