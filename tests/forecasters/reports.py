"""Daily reports of one noisy outbreak, and one-line forecasts of them."""

from functools import cache

import numpy as np
import pandas as pd

import hybrid
from hybrid.forecasters.prediction import Prediction
from tests.outbreaks import predict_outbreaks, solve_sird, wavy_rates

POPULATION = 1e6


@cache
def _counts():
    states = solve_sird([POPULATION - 3000, 3000, 0, 0], wavy_rates(160))
    flows = np.abs(np.diff(states[[0, 2, 3]]))
    flows[0, 0] += 3000
    return np.random.default_rng(0).poisson(flows).cumsum(axis=1).astype(float)


def reports(days=100):
    columns = dict(zip(("cases", "recovered", "deaths"), _counts()[:, :days].copy(), strict=True))
    return pd.DataFrame({"date": pd.date_range("2021-01-01", periods=days), **columns})


def outbreak_from(table, **cutting):
    data = hybrid.read(table, population=POPULATION, counts="cumulative")
    return data.outbreak(data.regions[0], **cutting)


def forecast(forecaster, outbreak, horizon=14, samples=100, seed=0):
    (result,) = predict_outbreaks(forecaster, [outbreak], horizon, samples, seed)
    assert isinstance(result, Prediction), result
    return result


def same_paths(one, other):
    theirs = other.samples
    return all(np.array_equal(paths, theirs[target]) for target, paths in one.samples.items())
