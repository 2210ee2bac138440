"""What the network is told each week. Every value uses only the days up to that week's end.

Checkpoints depend on these features: a change here needs a new checkpoint format.
"""

from typing import Any, NamedTuple

import numpy as np
import torch
from numpy.lib.stride_tricks import sliding_window_view

from hybrid.types import Array, Indices

STEPS = 24
"""Weeks that the LSTM steps through."""
_YEAR = 56
"""Weeks that each step looks back: a year and a little more."""
HISTORY_DAYS = 7 * (STEPS + _YEAR - 1) + 1
ANCHORS = 14
WEEKDAY_VIEWS = 3


class Inputs(NamedTuple):
    """Each field starts with the same axes, such as (record, step)."""

    features: torch.Tensor
    anchors: torch.Tensor
    """Rival estimates of today's log cases, log deaths and log γ, as (3, `ANCHORS`)."""
    weekdays: torch.Tensor
    """Each weekday's recent log share of cases and deaths, as (2, 7, `WEEKDAY_VIEWS`)."""
    susceptible: torch.Tensor
    active: torch.Tensor


def describe(totals: Array, population: Array, day_of_year: Array) -> Inputs:
    """Inputs for each of `STEPS` weeks, from totals as (record, series, `HISTORY_DAYS`).

    `day_of_year` is that of the last day. Missing series and days before the first are NaN.
    """
    week_ends = totals[:, :, ::7]
    weeks = _windows(np.diff(week_ends), _YEAR, 1)
    days = _windows(np.diff(totals[:, :, -7 * (STEPS + 7) - 1 :]), 56, 7)
    level = np.log(_mean(np.maximum(weeks[..., -4:], 0)) + 1)
    log_weeks = np.log(np.maximum(weeks, 0) + 1)
    evened, silence = _evened_weeks(totals)
    typical = np.log(_middle_of_three(evened) + 1)
    log_population = np.log(population)[:, None, None]

    cases, deaths, recovered = week_ends.transpose(1, 0, 2)
    active = _windows(np.maximum(cases - np.nan_to_num(deaths) - recovered, 0)[:, None], 9, 1)[
        :, :, 0
    ]
    total = np.nan_to_num(np.maximum(cases[:, -STEPS:, None], 0))
    half_year = np.nansum(np.maximum(weeks[:, :, 0, -26:], 0), axis=-1, keepdims=True)
    blocks = [
        _weekly_shape(weeks[..., -14:], log_weeks[..., -14:], level),
        _evened_shape(evened, silence, typical, level)[:, :, :2],
        (typical[:, :, :2, 0] - log_population + [7, 12]) / 2,
        _daily_shape(days[:, :, 0], level[:, :, 0], 21),
        _daily_shape(days[:, :, 1], level[:, :, 1], 7),
        _long_view(log_weeks[:, :, 0] - level[:, :, 0]),
        _active_cases(active, days[:, :, 2], level[:, :, 0]),
        level[..., 0] / 4 - 1,
        (level[:, :, 1] - level[:, :, 0]) / 2 + 2,
        (log_weeks[:, :, :2, -1] - log_population + [7, 12]) / 2,
        (level[:, :, :2, 0] - log_population + [7, 12]) / 2,
        np.sqrt(np.minimum(np.maximum(weeks[:, :, 0, -2:], 0) / population[:, None, None], 0.1))
        * 15,
        np.sqrt(np.minimum(np.concatenate([total, half_year], -1) / population[:, None, None], 1))
        * 3,
        log_population / 3 - 5 + np.zeros_like(total),
        _calendar(day_of_year[:, None] - 7 * np.arange(STEPS)[::-1]),
    ]
    features = np.concatenate([b.reshape(len(totals), STEPS, -1) for b in blocks], axis=-1)
    fields = (
        np.clip(features, -6, 6),
        _anchors(weeks[..., -8:], evened, active),
        _weekday_shares(days[:, :, :2, -28:]),
        np.maximum(population[:, None] - total[..., 0], 1),
        active[..., -1],
    )
    return Inputs(*(torch.from_numpy(np.nan_to_num(f).astype(np.float32)) for f in fields))


def _windows(series: Array, length: int, stride: int) -> Array:
    """From (record, series, time) to the (record, step, series, length) that end each step."""
    windows = sliding_window_view(series.astype(np.float32), length, axis=-1)
    return windows[:, :, -1 - stride * (STEPS - 1) :: stride].transpose(0, 2, 1, 3)


def _mean(values: Array) -> Array:
    """The mean of the known values along the last axis, which stays; NaN if there are none."""
    known = (~np.isnan(values)).sum(axis=-1, keepdims=True, dtype=np.float32)
    return np.nansum(values, axis=-1, keepdims=True) / np.where(known > 0, known, np.nan)


def _squash(log_ratio: Array) -> Array:
    """Keep ordinary changes apart, without letting a backlog drown them."""
    return np.arcsinh(3 * log_ratio)


def _evened_weeks(totals: Array) -> tuple[Array, Array]:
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


def _middle_of_three(weeks: Array) -> Array:
    """The median of the last three weeks, which no single backlog can move."""
    last = np.where(np.isnan(weeks[..., -3:]), weeks[..., -1:], weeks[..., -3:])
    return np.sort(last, axis=-1)[..., 1:2]


def _evened_shape(evened: Array, silence: Array, typical: Array, level: Array) -> Array:
    logs = np.log(evened + 1)
    changes = np.diff(logs)
    return np.concatenate(
        [
            _squash(logs[..., -5:] - typical),
            _squash(changes),
            _squash(_middle_of_three(changes)),
            _squash(typical - level),
            _mean(np.minimum(np.abs(np.diff(changes)), 1)) * 4,
            np.where(np.isnan(level), np.nan, np.log1p(silence)),
        ],
        axis=-1,
    )


def _weekly_shape(weeks: Array, log_weeks: Array, level: Array) -> Array:
    return np.concatenate(
        [
            _squash(log_weeks - level) / 1.5,
            _squash(np.diff(log_weeks[..., -7:])),
            weeks[..., -3:] <= 0,
            (weeks[..., -2:] < 0),
            np.isnan(weeks[..., [-1, -3, -4, -6, -10]]),
        ],
        axis=-1,
    )


def _daily_shape(days: Array, level: Array, shown: int) -> Array:
    counts = np.maximum(days[..., -28:], 0)
    log_days = np.log(counts + 1)
    # The last few days against the same days a week before: the earliest sign of a turn.
    this_week, last_week, week_before = (
        np.log(np.cumsum(counts[..., -1 - back : -8 - back : -1], axis=-1)[..., 1:6] + 1)
        for back in (0, 7, 14)
    )
    change = _squash(log_days[..., 7:] - log_days[..., :-7])
    return np.concatenate(
        [
            np.arcsinh(log_days[..., -14:] - level + np.log(7)),
            change[..., -shown:],
            _squash(this_week - last_week),
            _squash(last_week - week_before),
            _mean(np.abs(np.diff(change))),
            days[..., -7:] <= 0,
            _mean(np.where(np.isnan(days), np.nan, days <= 0)) * 3,
        ],
        axis=-1,
    )


def _long_view(relative: Array) -> Array:
    """Last year's same weeks, the months since, and the highs and lows of the half year."""
    months = _mean(relative[..., :44].reshape(*relative.shape[:-1], 11, 4))[..., 0]
    extremes = [reduce(relative[..., -26:], axis=-1) for reduce in (np.fmax.reduce, np.fmin.reduce)]
    return np.concatenate(
        [
            months / 2,
            _squash(np.diff(relative[..., 1:11:2])) / 2,
            np.stack(extremes, axis=-1) / 2,
            np.isnan(relative[..., [2, 30]]),
        ],
        axis=-1,
    )


def _active_cases(active: Array, recoveries: Array, case_level: Array) -> Array:
    log_active = np.log(active + 1)
    silent = recoveries[..., ::-1] == 0
    silence = np.cumprod(silent, axis=-1).sum(axis=-1, keepdims=True)
    return np.concatenate(
        [
            log_active[..., -1:] - case_level,
            _squash(log_active[..., :-1] - log_active[..., -1:]) / 1.5,
            np.log1p(silence),
            silent[..., :7],
            silent.reshape(*silent.shape[:-1], 4, 14).mean(axis=-1) * 2,
            np.arcsinh(np.maximum(recoveries[..., -7:], 0) / (active[..., -1:] + 1) * 20),
        ],
        axis=-1,
    )


def _calendar(day_of_year: Array) -> Array:
    angle = 2 * np.pi * day_of_year[..., None] / 365.25
    since_christmas = (day_of_year[..., None] + 189) % 365 - 182
    holidays = np.exp(-(((since_christmas - np.arange(-28, 22, 7)) / 5) ** 2))
    return np.concatenate([np.sin(angle), np.cos(angle), 2 * holidays], axis=-1)


def _anchors(weeks: Array, evened: Array, active: Array) -> Array:
    def views(raw: Array, evened: Array) -> Array:
        means = [_mean(weekly[..., -span:]) for weekly in (evened, raw) for span in (2, 4, 8)]
        each = np.concatenate(
            [raw[..., -3:], evened[..., -4:], _middle_of_three(evened), *means], -1
        )
        return np.where(np.isnan(each), means[-1], each)

    anchors = np.log((views(np.maximum(weeks, 0), evened) + 0.3) / 7)
    exposed = (active[..., 1:] + active[..., :-1]) / 2
    anchors[:, :, 2] = np.clip(anchors[:, :, 2] - np.log(views(exposed, exposed) + 0.5), -6, 0)
    return anchors


def _weekday_shares(days: Array) -> Array:
    weeks = np.maximum(days, 0).reshape(*days.shape[:-1], 4, 7)
    shares = (weeks + 0.2) / (weeks + 0.2).mean(axis=-1, keepdims=True)
    by_weekday = shares.swapaxes(-1, -2)
    views = [_mean(by_weekday[..., -span:]) for span in (1, 2, 4)]
    return np.log(np.concatenate(views, axis=-1) + 1e-3)
