"""All that the network reads, for a batch of stretches of records."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
import torch

from hybrid.epidemic.record import Record
from hybrid.forecasters.pretrained.features import daily, weekly
from hybrid.forecasters.pretrained.features.neighbours import POOLED, Neighbours, neighbourhood
from hybrid.forecasters.pretrained.features.own_past import PAST_WEEKS, own_past, weekly_growth
from hybrid.forecasters.pretrained.features.windows import (
    HISTORY_DAYS,
    LOOKBACK_WEEKS,
    STEPS,
    earlier,
    known_mean,
    middle_of_three,
    step_windows,
)
from hybrid.types import Array

VERSION_1_FEATURES = 288
"""The first features, of one series' last year. Version 1 of the checkpoints reads no others."""
ANCHORS = 14
WEEKDAY_VIEWS = 3
_LARGEST_FEATURE = 6
_LOG_USUAL_INCIDENCE = np.array([-7, -12])  # Weekly cases and deaths a head.
_COUNTLESS = 1e15


class Stretch(NamedTuple):
    """A record's past up to one day, with NaN for what is unknown. A batch adds a first axis."""

    totals: Array
    """(series, `HISTORY_DAYS`)"""
    weeks: Array
    """The cases of the last `PAST_WEEKS`."""
    pool: Array
    """The neighbours in those weeks."""
    population: Array
    day_of_year: Array
    is_count: Array

    @classmethod
    def of(cls, record: Record, neighbours: Neighbours | None, stop: int) -> "Stretch":
        """The stretch that ends before the record's day number `stop`."""
        date = record.last_date + pd.Timedelta(days=stop - record.days)
        return cls(
            record.between(stop - HISTORY_DAYS, stop),
            record.weeks_before(stop, PAST_WEEKS),
            neighbours.weeks_until(date) if neighbours else np.full((POOLED, PAST_WEEKS), np.nan),
            *np.array([record.population, date.day_of_year, record.is_count]),
        )

    @classmethod
    def stack(cls, stretches: Sequence["Stretch"]) -> "Stretch":
        return cls(*map(np.stack, zip(*stretches, strict=True)))


class Inputs(NamedTuple):
    """Each field starts with the same axes, such as (record, step)."""

    features: torch.Tensor
    anchors: torch.Tensor
    """Rival estimates of today's log cases, log deaths and log γ, as (3, `ANCHORS`)."""
    weekdays: torch.Tensor
    """Each weekday's recent log share of cases and deaths, as (2, 7, `WEEKDAY_VIEWS`)."""
    susceptible: torch.Tensor
    active: torch.Tensor
    is_count: torch.Tensor


def describe(batch: Stretch) -> Inputs:
    """Inputs for each of the last `STEPS` weeks."""
    named, *others = _describe(batch)
    blocks = [block.reshape(len(block), STEPS, -1) for block in named.values()]
    features = np.concatenate(blocks, axis=-1, dtype=np.float32)
    fields = (features.clip(-_LARGEST_FEATURE, _LARGEST_FEATURE), *others)
    return Inputs(*(torch.from_numpy(f.astype(np.float32)).nan_to_num() for f in fields))


@cache
def feature_names() -> list[str]:
    """A name for each feature."""
    blank = Record(np.zeros((3, 1)), 1, pd.Timestamp(0))
    named = _describe(Stretch.stack([Stretch.of(blank, None, 1)]))[0]
    return [f"{name} {n + 1}" for name, block in named.items() for n in range(block[0, 0].size)]


def _describe(batch: Stretch) -> tuple[dict[str, Array], Array, Array, Array, Array, Array]:
    totals, population = batch.totals, batch.population[:, None, None]
    week_ends = totals[:, :, ::7]
    weeks = step_windows(np.diff(week_ends), LOOKBACK_WEEKS, 1)
    days = step_windows(np.diff(totals[:, :, -7 * (STEPS + 7) - 1 :]), 56, 7)
    level = np.log(known_mean(np.maximum(weeks[..., -4:], 0)) + 1)
    case_level, death_level = level[:, :, 0], level[:, :, 1]
    log_weeks = np.log(np.maximum(weeks, 0) + 1)
    evened, silence = weekly.evened_weeks(totals)
    typical = np.log(middle_of_three(evened) + 1)

    cases, deaths, recovered = week_ends.transpose(1, 0, 2)
    active = np.maximum(cases - np.nan_to_num(deaths) - recovered, 0)
    active = step_windows(active[:, None], 9, 1)[:, :, 0]
    total = np.nan_to_num(np.maximum(cases[:, -STEPS:, None], 0))
    half_year = np.nansum(np.maximum(weeks[:, :, 0, -26:], 0), axis=-1, keepdims=True)
    attack = np.concatenate([total, half_year], axis=-1) / population
    each_step = np.ones_like(total)

    def a_head(log_counts: Array) -> Array:
        return (log_counts[:, :, :2] - np.log(population) - _LOG_USUAL_INCIDENCE) / 2

    # The factors and offsets bring each feature near zero, with a spread near 1.
    named = {
        "weekly shape": weekly.weekly_shape(weeks[..., -14:], log_weeks[..., -14:], level),
        "evened shape": weekly.evened_shape(evened, silence, typical, level)[:, :, :2],
        "typical week a head": a_head(typical[..., 0]),
        "daily cases": daily.daily_shape(days[:, :, 0], case_level, 21),
        "daily deaths": daily.daily_shape(days[:, :, 1], death_level, 7),
        "last year": weekly.long_view(log_weeks[:, :, 0] - case_level),
        "active cases": daily.active_cases(active, days[:, :, 2], case_level),
        "level": level[..., 0] / 4 - 1,
        "fatality": (death_level - case_level) / 2 + 2,
        "last week a head": a_head(log_weeks[..., -1]),
        "level a head": a_head(level[..., 0]),
        "high incidence": np.sqrt((weeks[:, :, 0, -2:] / population).clip(0, 0.1)) * 15,
        "attack rate": np.sqrt(np.minimum(attack, 1)) * 3,
        "population": (np.log(population) / 3 - 5) * each_step,
        "date": daily.calendar(batch.day_of_year[:, None] - 7 * np.arange(STEPS)[::-1]),
        "no population": np.isnan(population) * each_step,
        "no count": (1 - batch.is_count[:, None, None]) * each_step,
    }
    log_past = np.log1p(batch.weeks).astype(np.float32)
    growth = weekly_growth(log_past, earlier(log_past, 1))
    return (
        named | own_past(log_past, growth) | neighbourhood(log_past, growth, batch.pool),
        weekly.anchors(weeks[..., -8:], evened, active),
        daily.weekday_shares(days[:, :, :2, -28:]),
        np.nan_to_num(np.maximum(population - total, 1)[..., 0], nan=_COUNTLESS),
        active[..., -1],
        batch.is_count[:, None] * each_step[..., 0],
    )
