"""Data whose future is known, and forecasters whose errors are."""

import numpy as np
import pandas as pd

import hybrid
from hybrid.forecasters.quantiles import QUANTILE_LEVELS
from tests.counts import steady_counts

ORIGINS = "2021-02-07:2021-02-28:7"


def steady_table(regions=("North", "South"), days=100):
    """The nth region has 100n cases, 90n recoveries and n deaths on each day from 2021-01-01."""
    table = steady_counts(days, regions).assign(population=1_000_000)
    return table.assign(recovered=table.cases // 10 * 9, deaths=table.cases // 100)


class Scaled:
    """Repeats the last day's counts times `factor`, with certainty."""

    def __init__(self, name="exact", factor=1.0, fails_on=()):
        self.name, self.factor, self.fails_on = name, factor, fails_on

    def fit(self, outbreaks, horizon, seed):
        self.outbreaks, self.horizon = outbreaks, horizon

    def predict(self, samples):
        return [self._paths(outbreak, samples) for outbreak in self.outbreaks]

    def _paths(self, outbreak, samples):
        if outbreak.region in self.fails_on or f"{outbreak.origin:%F}" in self.fails_on:
            raise ArithmeticError("no fit")
        daily = [
            np.full((samples, self.horizon), self.factor * (totals[-1] - totals[-2]))
            for totals in (outbreak.cases, outbreak.deaths, outbreak.recovered)
        ]
        return hybrid.Paths.from_daily(outbreak, *daily)


def hub_rows(value, model="team", location="North", origin="2021-02-07", horizons=(6, 13)):
    """Forecasts of weekly cases that are certain of `value`."""
    return pd.DataFrame(
        {
            "model_id": model,
            "location": location,
            "origin_date": origin,
            "target": "weekly_cases",
            "horizon": horizon,
            "target_end_date": f"{pd.Timestamp(origin) + pd.Timedelta(days=horizon):%F}",
            "output_type": "quantile",
            "output_type_id": level,
            "value": value,
        }
        for horizon in horizons
        for level in QUANTILE_LEVELS
    )


def standings(comparison, target="weekly_cases"):
    board = comparison.leaderboard()
    return board[board.target == target].set_index("model_id")
