"""Small surveillance tables whose every figure can be worked out by hand."""

import numpy as np
import pandas as pd

from hybrid.forecasters.paths import Paths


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
