"""Outbreaks built from known counts or known rates."""

import numpy as np
import pandas as pd
from scipy.integrate import solve_ivp

from hybrid.data.compartments import as_series
from hybrid.data.outbreak import Outbreak
from hybrid.forecasters.running import predict_series


def outbreak_of(cases, recovered=None, deaths=None, population=1e6, region="Testland"):
    """An outbreak of sound cumulative counts. By default, cases recover after 14 days."""
    cases = np.asarray(cases, float)
    given = {"cases": cases, "recovered": recovered, "deaths": deaths}
    reported = {name: np.asarray(v, float) for name, v in given.items() if v is not None}
    deaths = reported.get("deaths", np.zeros_like(cases))
    lagged = np.concatenate([np.zeros(14), cases])[: len(cases)]
    derived = np.maximum.accumulate(np.maximum(lagged - deaths, 0))
    return Outbreak(
        region=region,
        population=population,
        dates=pd.date_range("2021-01-01", periods=len(cases)),
        cases=cases,
        recovered=reported.get("recovered", derived),
        deaths=deaths,
        reported=reported,
        recovery_days=None if "recovered" in reported else 14,
    )


def series_of(*counts, **others):
    return as_series(outbreak_of(*counts, **others))


def predict_outbreaks(forecaster, outbreaks, *positional, **keywords):
    return predict_series(forecaster, [as_series(o) for o in outbreaks], *positional, **keywords)


def solve_sird(state, rates):
    """SciPy's states (4, day + 1) under rates (3, day) that hold for a day each."""
    population = sum(state)

    def derivative(_, y, beta, gamma, mu):
        infections = beta * y[0] * y[1] / population
        return [-infections, infections - (gamma + mu) * y[1], gamma * y[1], mu * y[1]]

    states = [np.asarray(state, float)]
    for day in np.transpose(rates):
        step = solve_ivp(derivative, (0, 1), states[-1], "DOP853", args=day, rtol=1e-12, atol=1e-9)
        states.append(step.y[:, -1])
    return np.transpose(states)


def wavy_rates(days):
    time = np.arange(days)
    return np.stack(
        [
            0.11 + 0.04 * np.sin(time / 12),
            0.09 + 0.01 * np.cos(time / 20),
            0.002 + 0.0005 * np.sin(time / 30),
        ]
    )


def sird_outbreak(rates, population=1e6, infected=1000.0, region="Testland"):
    susceptible, _, recovered, deaths = solve_sird([population - infected, infected, 0, 0], rates)
    return outbreak_of(population - susceptible, recovered, deaths, population, region)
