"""Whole files of simulated surveillance: a few regions' records, as they were published."""

import math
from collections.abc import Callable

import numpy as np
import pandas as pd

from hybrid.epidemic.calendar import YEAR
from hybrid.epidemic.record import Record
from hybrid.epidemic.simulation import outcomes, reporting
from hybrid.epidemic.simulation.emergence import first_cases
from hybrid.epidemic.simulation.endemic import illness
from hybrid.epidemic.simulation.random_draws import REGIONS, RandomDraws, delay
from hybrid.epidemic.simulation.transmission import spread
from hybrid.epidemic.simulation.wards import census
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


def simulate_young_records(count: int, seed: int, weeks: int = 16) -> list[Record]:
    """The first days or weeks of outbreaks. Each run of `REGIONS` is one file."""
    return _in_batches(_young, count, 7 * weeks + 1, seed)


def simulate_censuses(count: int, seed: int, days: int = 900) -> list[Record]:
    """The patients in hospital on each day. Each run of `REGIONS` is one file."""
    return _in_batches(_censuses, count, days, seed)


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


def _young(draws: RandomDraws) -> list[Record]:
    file, loosely, local = draws.correlated(), draws.correlated(0.3), draws.correlated(0)
    first_day = file.uniform(0, 365).astype(int)
    population = loosely.log_uniform(1e4, 2e8).round()
    habits = reporting.office(loosely, (first_day + draws.step) % YEAR, file.chance(0.4))
    expected = first_cases(draws, population)
    dying = delay(expected, file.uniform(5, 18), 4.0) * loosely.log_uniform(2e-3, 0.2)
    counts = [reporting.count(local, mean, habits, roughness=1.0) for mean in (expected, dying)]
    counts = [reporting.publish(local, own, habits) for own in counts]
    totals = np.stack([*counts, np.full(draws.shape, np.nan)]).cumsum(axis=1)
    totals[1, :, file.chance(0.75)] = np.nan
    # A file begins around its first case, or only once there are enough to be worth one.
    worth_a_file = np.where(file.chance(0.5), 1, loosely.log_uniform(1, 300))
    start = (totals[0] >= worth_a_file).argmax(axis=0) - file.log_uniform(1, 25).astype(int)
    totals = np.where(draws.step >= start, totals, np.nan)
    population = np.where(file.chance(0.5), population, np.nan)
    origins = _EPOCH + pd.to_timedelta(first_day + draws.steps - 1, "D")
    steps = np.where(file.chance(0.5), 7, 1).tolist()
    return [
        Record(totals[:, :: steps[n], n].copy(), population[n], origins[n], steps[n])
        for n in range(draws.outbreaks)
    ]


def _censuses(draws: RandomDraws) -> list[Record]:
    first_day = draws.correlated().uniform(0, 365).astype(int)
    population = draws.correlated(0.3).log_uniform(1e5, 6e7)
    patients = census(draws, spread(draws, (first_day + draws.step) % YEAR), population)
    totals = np.stack([patients.cumsum(axis=0), *np.full((2, *draws.shape), np.nan)])
    origins = _EPOCH + pd.to_timedelta(first_day + draws.steps - 1, "D")
    return [
        Record(totals[:, :, n].copy(), np.nan, origins[n], is_count=False)
        for n in range(draws.outbreaks)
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
