"""Daily totals in three regions with two waves each, from a stochastic SIRD model."""

import numpy as np
import pandas as pd

_DAYS = 300
_FIRST_DAY = "2024-01-01"
_DAILY_RECOVERY, _DAILY_DEATH = 0.09, 0.0012
# How much of the waiting cases is published on each day of the week, from Monday.
_PUBLISHED = (0.8, 0.95, 0.95, 0.95, 0.9, 0.75, 0.6)
# Population, and Rₜ in a wholly susceptible population on days 0, 50, ..., 300.
_REGIONS = {
    "Northland": (5_000_000, (2.3, 1.7, 0.6, 0.75, 1.3, 1.45, 1.2)),
    "Midland": (2_000_000, (2.1, 1.5, 0.7, 1.0, 1.55, 1.05, 0.8)),
    "Southland": (800_000, (1.6, 1.7, 1.05, 0.6, 1.0, 1.6, 1.15)),
}


def table() -> pd.DataFrame:
    rng = np.random.default_rng(0)
    rows = pd.concat(_simulate(name, *setting, rng) for name, setting in _REGIONS.items())
    return rows[["region", "date", "cases", "deaths", "recovered", "population"]]


def _simulate(
    region: str, population: int, knots: tuple[float, ...], rng: np.random.Generator
) -> pd.DataFrame:
    dates = pd.date_range(_FIRST_DAY, periods=_DAYS)
    reproduction = np.interp(np.arange(_DAYS), np.linspace(0, _DAYS, len(knots)), knots)
    contact = reproduction * (_DAILY_RECOVERY + _DAILY_DEATH) * rng.lognormal(0, 0.08, _DAYS)
    infections = cases = 60
    recovered = deaths = 0
    totals = []
    for beta, weekday in zip(contact, dates.day_of_week, strict=True):
        infected = infections - recovered - deaths
        infections += rng.poisson(beta * infected * (1 - infections / population))
        recovered += rng.binomial(infected, _DAILY_RECOVERY)
        deaths += rng.binomial(infected, _DAILY_DEATH)
        cases += rng.binomial(infections - cases, _PUBLISHED[weekday])
        totals.append((cases, deaths, recovered))
    table = pd.DataFrame(totals, columns=["cases", "deaths", "recovered"])
    return table.assign(region=region, date=dates, population=population)
