"""From the networks' expected flows to paths of whole people."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np
import torch

from hybrid.data.outbreak import Outbreak
from hybrid.data.repairs.gaps import LONGEST_SILENCE, days_unchanged
from hybrid.forecasters.paths import Paths
from hybrid.forecasters.pretrained.network import TRAINED_DAYS, Future
from hybrid.numerics.poisson import poisson_quantiles
from hybrid.signals import FLOWS
from hybrid.types import Array, Indices

_ROUNDING_VARIANCE = 0.25
_LONGEST_DELAY, _BUSY_WEEK = 42, 50


def count_paths(
    future: Future,
    outbreak: Outbreak,
    active: float | None,
    horizon: int,
    seed: int,
    order: Indices,
) -> Paths:
    """`active` is the active cases that the networks saw, or None if they saw no recoveries.

    Days run along the first axis here, so that a longer horizon changes no earlier day.
    """
    # Counting by the week is seven times less work, unless recoveries need single days.
    needs_days = active is not None or (outbreak.recovery_days or 0) % 7
    step = 1 if needs_days else outbreak.cadence
    periods = -(-horizon // step)

    def by_period(daily: torch.Tensor) -> Array:
        values = daily[0].T.contiguous().numpy()
        if outbreak.cadence == 1:
            return values[:periods]
        # The networks expect a week's count on one day, but its past is spread over seven.
        weeks = values.reshape(-1, 7, len(order)).sum(axis=1)
        return (weeks if step == 7 else weeks.repeat(7, axis=0) / 7)[:periods]

    uniform, normal = _luck(periods, len(order), seed)
    new_cases = by_period(future.cases * future.reporting[:, :, 0])
    if outbreak.is_count:
        new_cases = poisson_quantiles(new_cases, uniform[0], normal[0])
    new_deaths: Array = np.zeros(new_cases.shape)
    if outbreak.has_deaths:
        deaths = by_period(future.deaths * future.reporting[:, :, 1])
        new_deaths = poisson_quantiles(deaths, uniform[1], normal[1])
    if active is None:
        owed = _after_recovery_time(outbreak, new_cases, new_deaths, step)
    else:
        recovery_rate = by_period(future.recovery_rate)
        owed = _drain(active, new_cases - new_deaths, recovery_rate, normal[2], uniform[3])
        # Repairs may have counted recoveries that the source has yet to publish.
        owed -= active - outbreak.infected[-1]
    new_recovered = np.diff(np.maximum.accumulate(np.maximum(owed, 0)), axis=0, prepend=0)

    flows = (new.take(order, axis=1).T for new in (new_cases, new_deaths, new_recovered))
    paths = Paths.from_daily(outbreak, *flows, notes=tuple(_caveats(outbreak, horizon)))
    paths = replace(paths, rates=_weekly_rates(outbreak, paths, step))
    return paths if step == 1 else _by_day(outbreak, paths, horizon)


def _by_day(outbreak: Outbreak, weekly: Paths, horizon: int) -> Paths:
    """Each week's count is spread evenly over its days."""

    def spread(name: str) -> Array:
        start = np.full((1, len(weekly.cases)), getattr(outbreak, name)[-1])
        totals = np.vstack([start, getattr(weekly, name).T])
        days = np.diff(totals, axis=0)[:, None] * (np.arange(-6, 1) / 7)[:, None]
        days += totals[1:, None]
        return days.reshape(-1, totals.shape[1])[:horizon].T

    assert weekly.rates is not None
    rates = weekly.rates.swapaxes(1, 2).repeat(7, axis=1)[:, :horizon].swapaxes(1, 2)
    return Paths(spread("cases"), spread("deaths"), spread("recovered"), rates, weekly.notes)


def _weekly_rates(outbreak: Outbreak, paths: Paths, step: int) -> Array:
    """β, γ and μ of the reported compartments over each period's week, like those of the past."""
    week = 7 // step
    totals = np.empty((3, week + paths.cases.shape[1], len(paths.cases)))
    for row, name in zip(totals, FLOWS, strict=True):
        row[:week] = getattr(outbreak, name)[step - 8 :: step, None]
        row[week:] = getattr(paths, name).T
    infected = totals[0] - totals[1] - totals[2]
    rates = totals[:, week:] - totals[:, :-week]
    rates *= 1 / np.maximum(3.5 * (infected[week:] + infected[:-week]), 7)
    midweek = (totals[0, week:] + totals[0, :-week]) / 2
    rates[0] *= outbreak.population / np.maximum(outbreak.population - midweek, 1)
    return rates.transpose(0, 2, 1)


@lru_cache(maxsize=2)
def _luck(days: int, paths: int, seed: int) -> tuple[Array, Array]:
    """Four streams of uniform numbers as (stream, day, path), and their normal quantiles."""
    uniform = np.random.default_rng(seed).uniform(1e-6, 1 - 1e-6, (days, 4, paths))
    uniform = np.ascontiguousarray(uniform.swapaxes(0, 1), np.float32)
    return uniform, torch.special.ndtri(torch.from_numpy(uniform)).numpy()


def _caveats(outbreak: Outbreak, horizon: int) -> Iterator[str]:
    if horizon > TRAINED_DAYS:
        yield (
            f"The network was trained to {TRAINED_DAYS} days ahead. Past that, growth fades to "
            "zero, and the intervals are not calibrated."
        )
    silent = days_unchanged(outbreak.cases)
    week_before = np.ptp(outbreak.cases[-silent - 8 :])
    if (
        outbreak.is_count
        and LONGEST_SILENCE < silent <= _LONGEST_DELAY
        and week_before >= _BUSY_WEEK
    ):
        yield (
            f"Reports stopped abruptly {silent} days ago. The intervals span both an outbreak that "
            "has ended and reports that are still to come."
        )


def _drain(
    active: float, inflow: Array, recovery_rate: Array, normal: Array, uniform: Array
) -> Array:
    """Recoveries since the origin, as the active cases leave at the forecast rate.

    A normal draw, rounded at random, stands in for a binomial one at a fraction of its cost.
    """
    pool = np.full(inflow.shape[1], active)
    staying, recovered = np.exp(-recovery_rate), np.empty(inflow.shape)
    for day, arrivals in enumerate(inflow):
        at_midday = np.maximum(pool + arrivals / 2, 0)
        mean = at_midday * (1 - staying[day])
        spread = np.sqrt(np.maximum(mean * staying[day] - _ROUNDING_VARIANCE, 0))
        drawn = mean + spread * normal[day] + uniform[day]
        recovered[day] = np.maximum(np.floor(drawn), 0)
        pool += arrivals - recovered[day]
    return recovered.cumsum(axis=0)


def _after_recovery_time(
    outbreak: Outbreak, new_cases: Array, new_deaths: Array, step: int
) -> Array:
    """Recoveries since the origin, by the rule that derived the past ones."""
    lag, (periods, paths) = outbreak.recovery_days or 0, new_cases.shape
    past = np.diff(outbreak.cases[-lag - 1 :])
    past = past.take(np.arange(len(past) - lag, len(past)), mode="clip")
    past = past.reshape(lag // step, step).sum(axis=1)
    closing = np.vstack([np.tile(past[:, None], paths), new_cases])[:periods]
    return (closing - new_deaths).cumsum(axis=0)
