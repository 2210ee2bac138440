"""The default model's 30-day forecast of the Brazilian states, beside statsforecast's AutoARIMA."""

import pandas as pd
import typer

import hybrid
from experiments.benchmarks.peers.exchange import ask_peer
from experiments.benchmarks.states import ORIGIN, brazilian_states
from experiments.benchmarks.timing import print_row, timed
from hybrid.evaluation.outcomes import observe, score_forecasts

HORIZON = 30
TARGETS = ["new_cases", "new_deaths"]


def daily_counts(data: hybrid.Dataset, origin: str) -> pd.DataFrame:
    """The peer's input: a series for each state and target, as reported."""
    counts = observe(data).rename(columns={"target_end_date": "date", "observed": "y"})
    counts = counts[counts["target"].isin(TARGETS) & (counts["date"] <= origin)]
    return counts.assign(unique_id=counts["location"] + " " + counts["target"])[
        ["unique_id", "date", "y"]
    ]


def as_hubverse(answer: pd.DataFrame, origin: str) -> pd.DataFrame:
    """Negative quantiles become zero, which can only lower the peer's WIS."""
    rows = answer.rename(columns={"date": "target_end_date"})
    rows[["location", "target"]] = rows["unique_id"].str.split(" ", expand=True)
    return rows.assign(
        model_id="peer", origin_date=origin, output_type="quantile", value=rows["value"].clip(0)
    )


def mean_wis(rows: pd.DataFrame, data: hybrid.Dataset) -> pd.Series:
    return score_forecasts(rows, data).groupby("target")["wis"].mean()[TARGETS]


def main(states: int = 27, origin: str = ORIGIN, season: int = 7) -> None:
    data = brazilian_states(states)
    # Every target is forecast. The first repeat pays for the imports, as no peer's time does.
    ours = timed(lambda: hybrid.forecast(data, horizon=HORIZON, origin=origin).table, repeats=3)
    peer = ask_peer("statsforecast_arima", daily_counts(data, origin), HORIZON, season)
    our_wis, peer_wis = (
        mean_wis(ours.result, data),
        mean_wis(as_hubverse(peer.result, origin), data),
    )
    pairs = (f"`{name}` {our_wis[name]:.3g}, against {peer_wis[name]:.3g}" for name in TARGETS)
    print_row(
        f"default forecast of {states} states",
        ours,
        f"`AutoARIMA(season_length={season})`",
        peer,
        f"WIS of {'; '.join(pairs)}",
    )


if __name__ == "__main__":
    typer.run(main)
