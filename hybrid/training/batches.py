"""Stretches of records, cut and degraded at random, with the futures to be forecast."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
import torch
from numpy.lib.stride_tricks import sliding_window_view

from hybrid.epidemic.record import Record
from hybrid.epidemic.simulation.random_draws import REGIONS
from hybrid.epidemic.simulation.simulator import (
    simulate_censuses,
    simulate_records,
    simulate_weekly_records,
    simulate_young_records,
)
from hybrid.forecasters.pretrained.features.inputs import Inputs, Stretch, describe
from hybrid.forecasters.pretrained.features.neighbours import Neighbours
from hybrid.forecasters.pretrained.features.windows import HISTORY_DAYS, STEPS, trailing_mean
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
    importance: torch.Tensor
    """Each forecast's weight in the loss. It follows from the past alone, so favours no outcome."""

    def to(self, device: torch.device) -> "Batch":
        inputs = Inputs(*(field.to(device) for field in self.inputs))
        return Batch(inputs, *(field.to(device) for field in self[1:]))


@dataclass(frozen=True)
class TrainingSet:
    """Records to learn from."""

    records: Sequence[Record]
    neighbours: Sequence[Neighbours | None]
    """Those of each record."""
    degrade: bool = False
    """Hide series, days, neighbours and early history at random, as users' files do."""
    origins_from: pd.Timestamp | None = None
    """Forecast only from this date on, which lies within `STEPS` weeks of each record's end."""

    @classmethod
    def simulated(cls, outbreaks: int, seed: int) -> dict[str, "TrainingSet"]:
        """So many daily records, and of the other sorts as many as their cost and variety merit."""
        sorts = {
            "daily": simulate_records(outbreaks, seed),
            "weekly": simulate_weekly_records(2 * outbreaks, seed),
            "young": simulate_young_records(2 * outbreaks, seed),
            # A short file need not be a young outbreak: its reporting may merely be new.
            "short": simulate_weekly_records(outbreaks, seed, weeks=18),
            "census": simulate_censuses(-(-outbreaks // 2), seed),
        }
        return {
            sort: cls(
                records, _pools(records, are_often_alone=sort in ("young", "short")), degrade=True
            )
            for sort, records in sorts.items()
        }

    @classmethod
    def joined(cls, parts: Collection["TrainingSet"]) -> "TrainingSet":
        records = [record for part in parts for record in part.records]
        pools = [pool for part in parts for pool in part.neighbours]
        return cls(records, pools, all(part.degrade for part in parts))

    def draw(self, stretches: int, rng: np.random.Generator) -> Batch:
        numbers = rng.integers(len(self.records), size=stretches)
        records = [self.records[number] for number in numbers]
        stops = [self._stop(record, rng) for record in records]
        past, windows = [], []
        for number, record, stop in zip(numbers, records, stops, strict=True):
            stretch = Stretch.of(record, self.neighbours[number], stop)
            window = record.between(stop - HISTORY_DAYS, stop + TRAINED_DAYS)
            if self.degrade:
                _degrade(window, stretch, record.cadence, rng)
            stretch.totals[:] = window[:, :HISTORY_DAYS]
            if self.degrade and record.cadence == 7 and rng.random() < 0.2:
                _fill_late(stretch, rng)
            past.append(stretch)
            windows.append(window)
        batch, totals = Stretch.stack(past), np.stack(windows)

        origins = HISTORY_DAYS - 1 - 7 * np.arange(STEPS)[::-1]
        usable = ~np.isnan(totals[:, 0, origins - SHORTEST_HISTORY] + batch.weeks[:, -STEPS:])
        if self.origins_from is not None:
            room = [
                stop - record.days + (record.last_date - self.origins_from).days
                for record, stop in zip(records, stops, strict=True)
            ]
            usable &= origins[-1] - origins <= np.array(room)[:, None]
        around = sliding_window_view(totals, 8 + TRAINED_DAYS, axis=-1)[:, :, origins - 7]
        around = np.where(usable[:, None, :, None], around, np.nan)
        cases, deaths, recovered = around[..., 8:].transpose(1, 0, 2, 3)
        counts = np.diff(around[:, :2]).transpose(0, 2, 1, 3)
        active = cases - np.nan_to_num(deaths) - recovered
        fields = (counts, active, _importance(batch.weeks))
        return Batch(describe(batch), *(torch.from_numpy(field).float() for field in fields))

    def _stop(self, record: Record, rng: np.random.Generator) -> int:
        """The day after a stretch. Drawn past the end and pulled back, to favour the last weeks."""
        overhang = 7 * STEPS // 2
        stop = int(rng.integers(min(overhang, record.days // 2), record.days + overhang))
        if stop >= record.days or self.origins_from is not None:
            stop = record.days - int(rng.integers(7))
        return stop + (record.days - stop) % record.cadence


def _pools(records: Sequence[Record], are_often_alone: bool) -> list[Neighbours | None]:
    """Half the simulated files are split in two, to give pools of every size, and lone regions."""
    pools: list[Neighbours | None] = []
    for number, first in enumerate(range(0, len(records), REGIONS)):
        file, cut = records[first : first + REGIONS], max(number % REGIONS - 4, 0)
        for part in filter(None, (file[:cut], file[cut:])):
            pools += [None if are_often_alone and number % 2 else Neighbours.of(part)] * len(part)
    return pools


def _importance(weeks: Array) -> Array:
    """Beds are planned for the waves, so the quiet weeks between them count for less."""
    ratio = (trailing_mean(weeks, 2) + 1) / (trailing_mean(weeks, 104) + 1)
    return np.sqrt(np.nan_to_num(ratio, nan=1)).clip(0.4, 2.5)


def _degrade(totals: Array, stretch: Stretch, cadence: int, rng: np.random.Generator) -> None:
    # A weekly file, whose rows fall on the origins. Lone series mostly come that way.
    if rng.random() < (0.5 if np.isnan(totals[1]).all() else 0.08):
        totals[:] = np.repeat(totals[:, ::7], 7, axis=1)[:, : totals.shape[1]]
    if rng.random() < 0.1:
        totals[1] = np.nan
    if rng.random() < 0.45:
        totals[2] = np.nan
    if rng.random() < (0.1 if cadence == 7 else 0.3):
        stretch.pool[:] = np.nan
    if rng.random() < (0.3 if cadence == 7 else 0.6):
        days = int(np.exp(rng.uniform(np.log(7 * STEPS - 60), np.log(HISTORY_DAYS))))
        totals[:, : HISTORY_DAYS - days] = np.nan
        stretch.weeks[: -((days - 1) // 7)] = stretch.pool[:, : -((days - 8) // 7)] = np.nan


def _fill_late(stretch: Stretch, rng: np.random.Generator) -> None:
    """The last three weeks fall short of what they will come to."""
    missing = np.nan_to_num(stretch.weeks[-3:]) * rng.uniform(0, 0.3) * np.array([0.1, 0.3, 1])
    stretch.weeks[-3:] -= missing
    stretch.totals[0, -15:] -= missing.cumsum().repeat(7)[:15]
