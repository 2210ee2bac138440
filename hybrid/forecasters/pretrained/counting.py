"""From the networks' expected flows to paths of whole people."""

from collections.abc import Iterator

import numpy as np

from hybrid.data.outbreak import Outbreak
from hybrid.data.repairs.gaps import LONGEST_SILENCE, days_unchanged
from hybrid.forecasters.paths import Paths
from hybrid.forecasters.pretrained.network import TRAINED_DAYS, Future
from hybrid.types import Array, Indices

_ROUNDING_VARIANCE = 0.25
_LONGEST_DELAY, _BUSY_WEEK = 42, 50


def count_paths(
    future: Future, outbreak: Outbreak, active: float | None, horizon: int, rng: np.random.Generator
) -> Paths:
    """`active` is the active cases that the networks saw, or None if they saw no recoveries.

    Days run along the first axis here, and each series has its own random stream, so that a
    longer horizon changes no earlier day.
    """
    weekly = future.reporting.unflatten(-1, (-1, 7)).mean(-1).repeat_interleave(7, -1)
    cases, deaths, recovery_rate, reporting, weekly_reporting = (
        part[0, ..., :horizon].transpose(0, -1).contiguous().numpy() for part in (*future, weekly)
    )
    deaths = deaths * outbreak.has_deaths
    case_rng, death_rng, recovery_rng = rng.spawn(3)
    new_cases = case_rng.poisson(np.minimum(cases * reporting[:, 0], outbreak.population))
    new_deaths = death_rng.poisson(np.minimum(deaths * reporting[:, 1], outbreak.population))
    if active is None:
        owed = _after_recovery_time(outbreak, new_cases, new_deaths)
    else:
        owed = _drain(active, new_cases - new_deaths, recovery_rate, recovery_rng)
        # Repairs may have counted recoveries that the source has yet to publish.
        owed -= active - outbreak.infected[-1]
    new_recovered = np.diff(np.maximum.accumulate(np.maximum(owed, 0)), axis=0, prepend=0)

    # The rates describe the reported compartments, as extracted ones do, but for the weekdays.
    cases, deaths = cases * weekly_reporting[:, 0], deaths * weekly_reporting[:, 1]
    change = (new_cases - new_deaths - new_recovered).cumsum(axis=0)
    infected = np.maximum(outbreak.infected[-1] + change, 1)
    susceptible = np.maximum(outbreak.susceptible[-1] - cases.cumsum(axis=0), 1)
    rates = np.stack([cases * outbreak.population / susceptible, new_recovered, deaths]) / infected
    return Paths.from_daily(
        outbreak,
        new_cases.T,
        new_deaths.T,
        new_recovered.T,
        rates=rates.transpose(0, 2, 1),
        notes=tuple(_caveats(outbreak, horizon)),
    )


def _caveats(outbreak: Outbreak, horizon: int) -> Iterator[str]:
    if horizon > TRAINED_DAYS:
        yield (
            f"The network was trained to {TRAINED_DAYS} days ahead. Past that, growth fades to "
            "zero, and the intervals are not calibrated."
        )
    silent = days_unchanged(outbreak.cases)
    week_before = np.ptp(outbreak.cases[-silent - 8 :])
    if LONGEST_SILENCE < silent <= _LONGEST_DELAY and week_before >= _BUSY_WEEK:
        yield (
            f"Cases stopped abruptly {silent} days ago. The intervals span both an outbreak that "
            "has ended and reports that are still to come."
        )


def _drain(active: float, inflow: Indices, recovery_rate: Array, rng: np.random.Generator) -> Array:
    """Recoveries since the origin, as the active cases leave at the forecast rate.

    A normal draw, rounded at random, stands in for a binomial one at a fraction of its cost.
    """
    pool = np.full(inflow.shape[1], active)
    staying, recovered = np.exp(-recovery_rate), np.empty(inflow.shape)
    for day, arrivals in enumerate(inflow):
        at_midday = np.maximum(pool + arrivals / 2, 0)
        mean = at_midday * (1 - staying[day])
        spread = np.sqrt(np.maximum(mean * staying[day] - _ROUNDING_VARIANCE, 0))
        drawn = mean + spread * rng.standard_normal(len(pool)) + rng.random(len(pool))
        recovered[day] = np.maximum(np.floor(drawn), 0)
        pool += arrivals - recovered[day]
    return recovered.cumsum(axis=0)


def _after_recovery_time(outbreak: Outbreak, new_cases: Indices, new_deaths: Indices) -> Array:
    """Recoveries since the origin, by the rule that derived the past ones."""
    lag, (days, paths) = outbreak.recovery_days or 0, new_cases.shape
    past = np.diff(outbreak.cases[-lag - 1 :])
    past = np.pad(past, (lag - len(past), 0), mode="edge")
    closing = np.vstack([np.tile(past[:, None], paths), new_cases])[:days]
    return (closing - new_deaths).cumsum(axis=0)
