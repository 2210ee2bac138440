"""A `sird-arima` backtest that reuses orders and fits, beside `auto_arima` at every origin."""

import pandas as pd
import pmdarima  # noqa: F401  Loaded before the clock starts.

import hybrid
from experiments.benchmarks.timing import print_row, timed
from experiments.data import data_file

REGIONS = ["MA", "SC"]
ORIGINS = pd.date_range("2021-03-06", periods=20, freq="7D")
TARGETS = ["infected", "weekly_cases", "weekly_deaths"]


class Forgetful:
    name = "fresh"

    def fit(self, outbreaks, horizon, seed):
        self.model = hybrid.model("sird-arima").fit(outbreaks, horizon, seed)

    def predict(self, samples):
        return self.model.predict(samples)


def wis(data, forecaster):
    comparison = hybrid.compare(
        data, forecaster, ORIGINS, target=TARGETS, reference=forecaster.name
    )
    return comparison.scores.groupby("target")["wis"].mean()


def main():
    data = hybrid.read(data_file("cases-brazil-states.csv"), region=REGIONS)
    ours = timed(lambda: wis(data, hybrid.model("sird-arima")))
    peer = timed(lambda: wis(data, Forgetful()))
    changes = ours.result / peer.result - 1
    print_row(
        f"`sird-arima` backtest, {len(ORIGINS)} weekly origins in {len(REGIONS)} states",
        ours,
        "a fresh `auto_arima` at each origin",
        peer,
        "WIS " + ", ".join(f"{change:+.1%} on `{target}`" for target, change in changes.items()),
    )


if __name__ == "__main__":
    main()
