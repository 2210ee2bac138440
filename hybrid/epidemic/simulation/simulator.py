"""Whole surveillance records of simulated outbreaks."""

import numpy as np
import pandas as pd

from hybrid.epidemic.record import Record
from hybrid.epidemic.simulation import outcomes, reporting
from hybrid.epidemic.simulation.dice import Dice
from hybrid.epidemic.simulation.transmission import spread

_BATCH = 500
_EPOCH = pd.Timestamp("2001-01-01")


def simulate_records(count: int, seed: int, days: int = 1000) -> list[Record]:
    """Daily cases, deaths and recoveries as published, with every parameter drawn anew."""
    sizes = np.diff([*range(0, count, _BATCH), count])
    seeds = np.random.SeedSequence(seed).generate_state(len(sizes))
    batches = zip(sizes, seeds, strict=True)
    return [record for size, own in batches for record in _simulate(Dice(size, days, own))]


def _simulate(dice: Dice) -> list[Record]:
    first_day = dice.uniform(0, 365).astype(int)
    day_of_year = (first_day + dice.day) % 365.25
    small = dice.chance(0.15)
    population = np.where(small, dice.log_uniform(500, 3e5), dice.log_uniform(3e5, 2e8)).round()

    epidemics = spread(dice, day_of_year)
    hospital = epidemics.seasonal & dice.chance(0.75)
    habits = reporting.office(dice, day_of_year, hospital)
    expected, dying = population * np.stack(outcomes.cases_and_deaths(dice, epidemics, hospital))
    # Few people means few chains of infection, whose luck shows in the counts.
    luck = np.exp(dice.wander(1.0, 10) * np.minimum(0.6 / np.sqrt(expected + 1e-9), 0.5))
    cases = reporting.count(dice, expected * luck, habits, roughness=1.0)
    deaths = reporting.count(dice, dying, habits, roughness=1.25)

    cases, deaths = (reporting.publish(dice, counts, habits) for counts in (cases, deaths))
    recovered = reporting.publish_recoveries(dice, outcomes.recoveries(dice, cases, deaths), habits)
    totals = np.stack([cases, deaths, recovered]).cumsum(axis=1)
    totals[1:, :, hospital] = np.nan
    origins = _EPOCH + pd.to_timedelta(first_day + dice.days - 1, "D")
    return [
        Record(totals[:, :, number].copy(), population[number], origins[number])
        for number in range(dice.outbreaks)
    ]
