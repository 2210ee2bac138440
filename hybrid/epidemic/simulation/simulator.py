"""Whole files of simulated surveillance: a few regions' records, as they were published."""

import math
from collections.abc import Callable

import numpy as np
import pandas as pd

from hybrid.epidemic.calendar import YEAR
from hybrid.epidemic.record import Record
from hybrid.epidemic.simulation import outcomes, reporting
from hybrid.epidemic.simulation.endemic import illness
from hybrid.epidemic.simulation.random_draws import REGIONS, RandomDraws
from hybrid.epidemic.simulation.transmission import spread
from hybrid.epidemic.simulation.weekly_reporting import unreported, weekly_counts

_FILES_AT_ONCE = 50
_EPOCH = pd.Timestamp("2001-01-01")
_SETTLING_WEEKS = 60


def simulate_records(count: int, seed: int, days: int = 1000) -> list[Record]:
    """Daily cases, deaths and recoveries of new diseases. Each run of `REGIONS` is one file."""
    return _in_batches(_daily, count, days, seed)


def simulate_weekly_records(count: int, seed: int, weeks: int = 420) -> list[Record]:
    """Weekly counts, rates or shares of endemic diseases. Each run of `REGIONS` is one file."""
    return _in_batches(_weekly, count, _SETTLING_WEEKS + weeks, seed)


def _in_batches(
    simulate: Callable[[RandomDraws], list[Record]], count: int, steps: int, seed: int
) -> list[Record]:
    files = math.ceil(count / REGIONS)
    sizes = np.diff([*range(0, files, _FILES_AT_ONCE), files])
    seeds = np.random.SeedSequence([seed, steps]).generate_state(len(sizes))
    records = []
    for size, own in zip(sizes, seeds, strict=True):
        draws = RandomDraws(size, steps, own)
        records += simulate(draws.correlated(draws.correlated().uniform(0, 1) ** 0.5))
    return records[:count]


def _daily(draws: RandomDraws) -> list[Record]:
    file, loosely = draws.correlated(), draws.correlated(0.3)
    first_day = file.uniform(0, 365).astype(int)
    day_of_year = (first_day + draws.step) % YEAR
    small = file.chance(0.15)
    population = np.where(small, loosely.log_uniform(500, 3e5), loosely.log_uniform(3e5, 2e8))
    population = population.round()

    epidemics = spread(draws, day_of_year)
    hospital = epidemics.seasonal & file.chance(0.75)
    habits = reporting.office(loosely, day_of_year, hospital)
    expected, dying = population * np.stack(outcomes.cases_and_deaths(loosely, epidemics, hospital))
    local = draws.correlated(0)
    # Few people means few chains of infection, whose luck shows in the counts.
    luck = np.exp(local.wander(1.0, 10) * np.minimum(0.6 / np.sqrt(expected + 1e-9), 0.5))
    cases = reporting.count(local, expected * luck, habits, roughness=1.0)
    deaths = reporting.count(local, dying, habits, roughness=1.25)

    cases, deaths = (reporting.publish(local, counts, habits) for counts in (cases, deaths))
    recovered = outcomes.recoveries(local, cases, deaths)
    recovered = reporting.publish_recoveries(local, recovered, habits)
    totals = np.stack([cases, deaths, recovered]).cumsum(axis=1)
    totals[1:, :, hospital] = np.nan
    origins = _EPOCH + pd.to_timedelta(first_day + draws.steps - 1, "D")
    return [
        Record(totals[:, :, number].copy(), population[number], origins[number])
        for number in range(draws.outbreaks)
    ]


def _weekly(draws: RandomDraws) -> list[Record]:
    file, local = draws.correlated(), draws.correlated(0)
    first_day = file.uniform(0, 365).astype(int)
    day_of_year = (first_day + 7 * draws.step) % YEAR
    # Counts are dated by the end of their week, and follow infection by some days.
    relative = illness(draws, day_of_year - file.uniform(3, 9))
    is_count = file.chance(0.65)
    usual = file.log_uniform(np.where(is_count, 12, 50), 15000)
    usual = usual * np.exp(local.normal(0, file.uniform(0.5, 1.6)))
    counts = weekly_counts(draws, usual * relative, day_of_year - 3, is_count)
    population = np.maximum(usual / draws.correlated(0.95).log_uniform(3e-6, 2e-3), 500).round()

    rates = counts / usual * draws.correlated(0.7).log_uniform(100, 1e5)
    values = np.where(unreported(draws, day_of_year), np.nan, np.where(is_count, counts, rates))
    population = np.where(is_count & file.chance(0.75), population, np.nan)
    origins = _EPOCH + pd.to_timedelta(first_day + 7 * (draws.steps - 1), "D")
    return [
        Record.weekly(values[_SETTLING_WEEKS:, n], population[n], origins[n], bool(is_count[n]))
        for n in range(draws.outbreaks)
    ]
