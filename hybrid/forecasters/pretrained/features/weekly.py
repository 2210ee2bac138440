"""Features of the last weeks' counts, as published and with late reports evened out."""

from typing import Any

import numpy as np

from hybrid.forecasters.pretrained.features.windows import (
    STEPS,
    known_mean,
    middle_of_three,
    squash,
)
from hybrid.types import Array, Indices


def evened_weeks(totals: Array) -> tuple[Array, Array]:
    """Each step's last eight weeks up to its latest report, and the days of silence since.

    Reports are shared among the silent days before them, which irons out any schedule.
    """
    # A correction counts as a day without a report.
    rises = np.diff(totals[..., -7 * (STEPS + 16) - 2 :], prepend=np.nan)[..., 1:]
    recent = np.nan_to_num(rises).clip(min=0).cumsum(axis=-1) + 0 * totals[..., -rises.shape[-1] :]
    day = np.arange(recent.shape[-1])
    is_report = np.diff(recent, prepend=np.nan) != 0
    previous = np.maximum.accumulate(np.where(is_report, day, 0), axis=-1)
    following = np.minimum.accumulate(np.where(is_report, day, day[-1])[..., ::-1], -1)[..., ::-1]

    origins = day[-1] - 7 * np.arange(STEPS)[::-1]
    latest = np.maximum(previous[..., origins], origins - 56)
    # No end lies after its step's latest report, so interpolating cannot look ahead. After a
    # silence too long to be a delay, the weeks are taken as they stand.
    is_delay = origins - latest < 56
    ends = np.where(is_delay, latest, origins)[..., None] - 7 * np.arange(9)[::-1]

    def at(values: Array | Indices, days: Indices) -> Any:
        return np.take_along_axis(values, days.reshape(*days.shape[:2], -1), -1).reshape(days.shape)

    before = at(previous, ends)
    after = np.where(is_delay[..., None], at(following, ends), before)
    share = (ends - before) / np.maximum(after - before, 1)
    evened = at(recent, before) + share * (at(recent, after) - at(recent, before))
    weeks = np.maximum(np.diff(evened), 0).astype(np.float32)
    return weeks.transpose(0, 2, 1, 3), (origins - latest).transpose(0, 2, 1)[..., None]


def evened_shape(evened: Array, silence: Array, typical: Array, level: Array) -> Array:
    logs = np.log(evened + 1)
    changes = np.diff(logs)
    return np.concatenate(
        [
            squash(logs[..., -5:] - typical),
            squash(changes),
            squash(middle_of_three(changes)),
            squash(typical - level),
            known_mean(np.minimum(np.abs(np.diff(changes)), 1)) * 4,
            np.where(np.isnan(level), np.nan, np.log1p(silence)),
        ],
        axis=-1,
    )


def weekly_shape(weeks: Array, log_weeks: Array, level: Array) -> Array:
    return np.concatenate(
        [
            squash(log_weeks - level) / 1.5,
            squash(np.diff(log_weeks[..., -7:])),
            weeks[..., -3:] <= 0,
            (weeks[..., -2:] < 0),
            np.isnan(weeks[..., [-1, -3, -4, -6, -10]]),
        ],
        axis=-1,
    )


def long_view(relative: Array) -> Array:
    """Last year's same weeks, the months since, and the highs and lows of the half year."""
    months = known_mean(relative[..., :44].reshape(*relative.shape[:-1], 11, 4))[..., 0]
    extremes = [reduce(relative[..., -26:], axis=-1) for reduce in (np.fmax.reduce, np.fmin.reduce)]
    return np.concatenate(
        [
            months / 2,
            squash(np.diff(relative[..., 1:11:2])) / 2,
            np.stack(extremes, axis=-1) / 2,
            np.isnan(relative[..., [2, 30]]),
        ],
        axis=-1,
    )


def anchors(weeks: Array, evened: Array, active: Array) -> Array:
    """Rival estimates of today's log cases, log deaths and log γ."""

    def views(raw: Array, evened: Array) -> Array:
        means = [known_mean(weekly[..., -span:]) for weekly in (evened, raw) for span in (2, 4, 8)]
        each = np.concatenate(
            [raw[..., -3:], evened[..., -4:], middle_of_three(evened), *means], -1
        )
        return np.where(np.isnan(each), means[-1], each)

    rivals = np.log((views(np.maximum(weeks, 0), evened) + 0.3) / 7)
    exposed = (active[..., 1:] + active[..., :-1]) / 2
    rivals[:, :, 2] = np.clip(rivals[:, :, 2] - np.log(views(exposed, exposed) + 0.5), -6, 0)
    return rivals
