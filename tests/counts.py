"""Small surveillance tables, and models whose forecasts can be worked out by hand."""

import numpy as np
import pandas as pd

from hybrid.forecasters.paths import Paths

WEEKS = pd.date_range("2024-01-06", periods=40, freq="7D")
SHAPE = (2 + np.sin(np.arange(40) / 5)) * np.random.default_rng(0).lognormal(0, 0.04, 40)


def weekly(role, values, **columns):
    """One region's values on the first of the `WEEKS`."""
    return pd.DataFrame({"region": "A", "date": WEEKS[: len(values)], role: values} | columns)


def steady_counts(days=42, regions=("North", "South")):
    """From 2021-01-01, the nth region has 100n cases and 2n deaths a day."""
    elapsed = np.arange(1, days + 1)
    return pd.concat(
        pd.DataFrame(
            {
                "region": region,
                "date": pd.date_range("2021-01-01", periods=days),
                "cases": 100 * number * elapsed,
                "deaths": 2 * number * elapsed,
                "population": 2_000_000,
            }
        )
        for number, region in enumerate(regions, start=1)
    ).reset_index(drop=True)


class Ladder:
    """Paths whose daily cases are constant, and evenly spread from 0 to 200."""

    name = "ladder"

    def fit(self, outbreaks, horizon, seed):
        self.outbreaks, self.horizon = outbreaks, horizon

    def predict(self, samples):
        daily = np.linspace(0, 200, samples)[:, None] * np.ones(self.horizon)
        return [Paths.from_daily(o, daily, notes=("A made-up model.",)) for o in self.outbreaks]


class LastWeek:
    """Repeats the last week that it was given, times `factor`, with certainty."""

    def __init__(self, name="last-week", factor=1.0):
        self.name, self.factor = name, factor

    def fit(self, outbreaks, horizon, seed):
        self.outbreaks, self.horizon = outbreaks, horizon

    def predict(self, samples):
        days = np.full((samples, self.horizon), self.factor)
        return [Paths.from_daily(o, days * (o.cases[-1] - o.cases[-8]) / 7) for o in self.outbreaks]
