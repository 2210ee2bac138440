"""The default model beside statsforecast: on 53 weekly US series and 27 daily Brazilian states."""

from dataclasses import dataclass

import pandas as pd
import typer

import hybrid
from experiments.benchmarks.peers.exchange import ask_peer
from experiments.benchmarks.states import ORIGIN, brazilian_states
from experiments.benchmarks.timing import print_row, timed
from experiments.hubs import read_flusight
from hybrid.evaluation.outcomes import observe


@dataclass(frozen=True)
class Race:
    title: str
    data: hybrid.Dataset
    origin: str
    targets: list[str]
    cadence: int
    horizon: int
    peers: dict[str, int]
    """The season length that each of statsforecast's models is given."""

    def counts(self) -> pd.DataFrame:
        """The peers' input: a series for each region and target, as reported."""
        counts = observe(self.data).rename(columns={"target_end_date": "date", "observed": "y"})
        counts = counts[counts["target"].isin(self.targets) & (counts["date"] <= self.origin)]
        return counts.assign(unique_id=counts["location"] + "|" + counts["target"])[
            ["unique_id", "date", "y"]
        ]

    def as_hubverse(self, answer: pd.DataFrame) -> pd.DataFrame:
        """Negative quantiles become zero, which can only lower the peer's WIS."""
        rows = answer.rename(columns={"date": "target_end_date"})
        rows[["location", "target"]] = rows["unique_id"].str.split("|", expand=True)
        values = rows["value"].clip(0)
        return rows.assign(
            model_id="peer", origin_date=self.origin, output_type="quantile", value=values
        )

    def mean_wis(self, rows: pd.DataFrame) -> pd.Series:
        rows = rows[rows["target"].isin(self.targets)]
        return hybrid.score(rows, self.data).groupby("target")["wis"].mean()

    def run(self) -> None:
        # Every target is forecast. The first repeat pays for the imports, as no peer's time does.
        options = {"horizon": self.horizon, "origin": self.origin}
        ours = timed(lambda: hybrid.forecast(self.data, **options).table, repeats=3)
        our_wis, steps = self.mean_wis(ours.result), self.horizon // self.cadence
        for name, season in self.peers.items():
            peer = ask_peer(
                "statsforecast_models", self.counts(), name, steps, season, self.cadence
            )
            wis = self.mean_wis(self.as_hubverse(peer.result))
            pairs = (f"`{t}` {our_wis[t]:.3g}, against {wis[t]:.3g}" for t in self.targets)
            label = f"`{name}(season_length={season})`"
            print_row(self.title, ours, label, peer, f"WIS of {'; '.join(pairs)}")


def main(
    arima: bool = typer.Option(False, help="Also run AutoARIMA, which takes minutes."),
) -> None:
    peers = {"AutoETS": 1, "Theta": 1}
    Race("53 weekly series", read_flusight(), "2024-01-06", ["weekly_cases"], 7, 28, peers).run()
    peers = {"AutoETS": 7, "Theta": 7} | ({"AutoARIMA": 1} if arima else {})
    Race(
        "27 daily states", brazilian_states(), ORIGIN, ["new_cases", "new_deaths"], 1, 30, peers
    ).run()


if __name__ == "__main__":
    typer.run(main)
