"""One of statsforecast's models on each series, on one core, with the hubs' quantiles."""

import pandas as pd
from statsforecast import StatsForecast, models

from experiments.benchmarks.peers.exchange import answer

INTERVALS = [10, 20, 30, 40, 50, 60, 70, 80, 90, 95, 98]


def forecast(counts: pd.DataFrame, model: str, steps: str, season: str, days: str) -> pd.DataFrame:
    peer = StatsForecast([getattr(models, model)(season_length=int(season))], f"{days}D", n_jobs=1)
    table = peer.forecast(int(steps), counts, level=INTERVALS, time_col="date")
    levels = {model: 0.5}
    for size in INTERVALS:
        levels[f"{model}-lo-{size}"] = round(0.5 - size / 200, 3)
        levels[f"{model}-hi-{size}"] = round(0.5 + size / 200, 3)
    return table.rename(columns=levels).melt(["unique_id", "date"], var_name="output_type_id")


if __name__ == "__main__":
    answer(forecast)
