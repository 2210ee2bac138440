"""Features of single days: the latest reports, the active cases and the date."""

import numpy as np

from hybrid.epidemic.calendar import YEAR, since_christmas
from hybrid.forecasters.pretrained.features.windows import known_mean, squash
from hybrid.types import Array


def daily_shape(days: Array, level: Array, shown: int) -> Array:
    counts = np.maximum(days[..., -28:], 0)
    log_days = np.log(counts + 1)
    # The last few days against the same days a week before: the earliest sign of a turn.
    this_week, last_week, week_before = (
        np.log(np.cumsum(counts[..., -1 - back : -8 - back : -1], axis=-1)[..., 1:6] + 1)
        for back in (0, 7, 14)
    )
    change = squash(log_days[..., 7:] - log_days[..., :-7])
    return np.concatenate(
        [
            np.arcsinh(log_days[..., -14:] - level + np.log(7)),
            change[..., -shown:],
            squash(this_week - last_week),
            squash(last_week - week_before),
            known_mean(np.abs(np.diff(change))),
            days[..., -7:] <= 0,
            known_mean(np.where(np.isnan(days), np.nan, days <= 0)) * 3,
        ],
        axis=-1,
    )


def active_cases(active: Array, recoveries: Array, case_level: Array) -> Array:
    log_active = np.log(active + 1)
    silent = recoveries[..., ::-1] == 0
    silence = np.cumprod(silent, axis=-1).sum(axis=-1, keepdims=True)
    return np.concatenate(
        [
            log_active[..., -1:] - case_level,
            squash(log_active[..., :-1] - log_active[..., -1:]) / 1.5,
            np.log1p(silence),
            silent[..., :7],
            silent.reshape(*silent.shape[:-1], 4, 14).mean(axis=-1) * 2,
            np.arcsinh(np.maximum(recoveries[..., -7:], 0) / (active[..., -1:] + 1) * 20),
        ],
        axis=-1,
    )


def weekday_shares(days: Array) -> Array:
    weeks = np.maximum(days, 0).reshape(*days.shape[:-1], 4, 7)
    shares = (weeks + 0.2) / (weeks + 0.2).mean(axis=-1, keepdims=True)
    by_weekday = shares.swapaxes(-1, -2)
    views = [known_mean(by_weekday[..., -span:]) for span in (1, 2, 4)]
    return np.log(np.concatenate(views, axis=-1) + 1e-3)


def calendar(day_of_year: Array) -> Array:
    angle = 2 * np.pi * day_of_year[..., None] / YEAR
    days = since_christmas(day_of_year[..., None])
    holidays = np.exp(-(((days - np.arange(-28, 22, 7)) / 5) ** 2))
    return np.concatenate([np.sin(angle), np.cos(angle), 2 * holidays], axis=-1)
