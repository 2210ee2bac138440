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

    def by_day(values: torch.Tensor) -> Array:
        return values[0, :, :horizon].T.contiguous().numpy()

    uniform, normal = _luck(horizon, len(order), seed)
    new_cases = by_day(future.cases * future.reporting[:, :, 0])
    if outbreak.is_count:
        new_cases = poisson_quantiles(new_cases, uniform[0], normal[0])
    new_deaths = np.zeros(new_cases.shape)
    if outbreak.has_deaths:
        deaths = by_day(future.deaths * future.reporting[:, :, 1])
        new_deaths = poisson_quantiles(deaths, uniform[1], normal[1])
    if active is None:
        owed = _after_recovery_time(outbreak, new_cases, new_deaths)
    else:
        recovery_rate = by_day(future.recovery_rate)
        owed = _drain(active, new_cases - new_deaths, recovery_rate, normal[2], uniform[3])
        # Repairs may have counted recoveries that the source has yet to publish.
        owed -= active - outbreak.infected[-1]
    new_recovered = np.diff(np.maximum.accumulate(np.maximum(owed, 0)), axis=0, prepend=0)

    notes = tuple(_caveats(outbreak, horizon))
    daily = (new.take(order, axis=1).T for new in (new_cases, new_deaths, new_recovered))
    paths = Paths.from_daily(outbreak, *daily, notes=notes)
    return replace(paths, rates=_weekly_rates(outbreak, paths))


def _weekly_rates(outbreak: Outbreak, paths: Paths) -> Array:
    """β, γ and μ of the reported compartments over each day's week, like those of the past."""
    totals = np.empty((3, 7 + paths.cases.shape[1], len(paths.cases)))
    for row, name in zip(totals, FLOWS, strict=True):
        row[:7], row[7:] = getattr(outbreak, name)[-7:, None], getattr(paths, name).T
    infected = totals[0] - totals[1] - totals[2]
    rates = totals[:, 7:] - totals[:, :-7]
    rates *= 1 / np.maximum(3.5 * (infected[7:] + infected[:-7]), 7)
    rates[0] *= outbreak.population / np.maximum(outbreak.population - totals[0, 4:-3], 1)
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


def _after_recovery_time(outbreak: Outbreak, new_cases: Array, new_deaths: Array) -> Array:
    """Recoveries since the origin, by the rule that derived the past ones."""
    lag, (days, paths) = outbreak.recovery_days or 0, new_cases.shape
    past = np.diff(outbreak.cases[-lag - 1 :])
    past = np.pad(past, (lag - len(past), 0), mode="edge")
    closing = np.vstack([np.tile(past[:, None], paths), new_cases])[:days]
    return (closing - new_deaths).cumsum(axis=0)
