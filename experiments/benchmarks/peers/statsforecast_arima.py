"""statsforecast's AutoARIMA on each series, on one core, with the hubs' quantiles."""

import pandas as pd
from statsforecast import StatsForecast
from statsforecast.models import AutoARIMA

from experiments.benchmarks.peers.exchange import answer

INTERVALS = [10, 20, 30, 40, 50, 60, 70, 80, 90, 95, 98]


def forecast(counts: pd.DataFrame, horizon: str, season: str) -> pd.DataFrame:
    models = StatsForecast([AutoARIMA(season_length=int(season))], freq="D", n_jobs=1)
    table = models.forecast(int(horizon), counts, level=INTERVALS, time_col="date")
    levels = {"AutoARIMA": 0.5}
    for size in INTERVALS:
        levels[f"AutoARIMA-lo-{size}"] = round(0.5 - size / 200, 3)
        levels[f"AutoARIMA-hi-{size}"] = round(0.5 + size / 200, 3)
    return table.rename(columns=levels).melt(["unique_id", "date"], var_name="output_type_id")


if __name__ == "__main__":
    answer(forecast)
