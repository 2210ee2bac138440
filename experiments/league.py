"""The default model in eight weekly contests, on the data as it was published before each round."""

import tomllib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import numpy as np
import pandas as pd
import typer

import hybrid
from experiments.data import data_file
from experiments.hubs import relative
from experiments.tables import markdown
from hybrid.data.series import Series
from hybrid.forecasters.pretrained.calibration import Calibration
from hybrid.forecasters.pretrained.forecaster import Pretrained
from hybrid.forecasters.pretrained.study import Context
from hybrid.forecasters.quantiles import QUANTILE_LEVELS
from hybrid.periods import WEEK
from hybrid.signals import SIGNAL_OF_ROLE, SIGNALS

CONTESTS = (
    *("flu-admissions", "covid-admissions", "europe-ili"),
    *("germany-sari", "past-visits", "brazil-dengue", "europe-covid", "europe-ari"),
)
ROLE_OF_UNIT = {
    "count": "new_cases",
    "per100k": "rate",
    "proportion": "proportion",
    "beds": "occupancy",
    "icu": "icu_occupancy",
}
TARGET = ["round", "location", "date"]
LONGEST_HORIZON = 42
NOTHING = Context(None, Calibration())


class Uncalibrated(Pretrained):
    """Without what the hindcasts teach."""

    def context(self, series: Series) -> Context:
        return _uncalibrated(super().context(series))


@lru_cache
def _uncalibrated(context: Context) -> Context:
    return replace(context, calibration=Calibration())


class Alone(Pretrained):
    """Nor does it see any neighbour."""

    def learn(self, *_: object) -> "Alone":
        return self

    def context(self, series: Series) -> Context:
        return NOTHING


@dataclass(frozen=True)
class Contest:
    name: str
    role: str
    reports: pd.DataFrame
    reference: pd.DataFrame
    """The quantiles to beat, in a column for each level, and the final `value`."""
    final: pd.Series
    """By location and date."""

    @classmethod
    def read(cls, name: str, every: int) -> "Contest":
        def table(file: str, *dates: str) -> pd.DataFrame:
            path = data_file(f"league/{name}/{file}.csv.gz")
            return pd.read_csv(path, dtype={"location": str}, parse_dates=["date", *dates])

        rules = tomllib.loads(data_file(f"league/{name}/contest.toml").read_text())
        theirs = table("peers", "round").query("model_id == @rules['reference']")
        theirs = theirs[theirs["round"].isin(np.unique(theirs["round"])[::every])]
        truth = table("truth")
        theirs = theirs.merge(truth).set_index(TARGET).drop(columns="model_id")
        final = truth.set_index(["location", "date"])["value"]
        return cls(name, ROLE_OF_UNIT[rules["unit"]], table("reports", "as_of"), theirs, final)

    def rounds(self, weeks: int | None = None) -> Iterator[tuple[pd.Timestamp, pd.DataFrame, int]]:
        """Each round's day, its rows or those of their last `weeks`, and the days to forecast."""
        for day, wanted in self.reference.reset_index().groupby("round"):
            known = self.reports[self.reports["as_of"] <= day]
            last = known.groupby("location")["date"].transform("max")
            horizon = min((wanted["date"].max() - last.min()).days, LONGEST_HORIZON)
            known = (
                known if weeks is None else known[known["date"] > last - pd.Timedelta(weeks=weeks)]
            )
            yield day, known.rename(columns={"value": self.role}), horizon

    def play(
        self, model: hybrid.Forecaster, weeks: int | None = None, nowcast: bool = True
    ) -> dict[str, str]:
        signal, made = SIGNALS[SIGNAL_OF_ROLE[self.role]], []
        for day, known, horizon in self.rounds(weeks):
            options = {"horizon": horizon, "target": signal.main_target(WEEK), "nowcast": nowcast}
            rows = hybrid.forecast(known, model, **options).table
            made.append(by_level(rows).assign(round=day))
        ours = pd.concat(made).set_index(TARGET).join(self.reference["value"], how="inner")
        levels = self.reference.columns.drop("value")
        scores = [
            pinball_scores(table[levels], table["value"], signal.unit.smallest).assign(
                model_id=name
            )
            for name, table in (("ours", ours), ("reference", self.reference))
        ]
        return relative(pd.concat(scores), "ours", "reference")


def by_level(rows: pd.DataFrame) -> pd.DataFrame:
    """Hubverse rows, which come sorted by level, with a column for each level."""
    quantiles = rows["value"].to_numpy().reshape(-1, len(QUANTILE_LEVELS))
    first = rows[:: len(QUANTILE_LEVELS)]
    return pd.DataFrame(quantiles, columns=[f"{level:g}" for level in QUANTILE_LEVELS]).assign(
        location=first["location"].to_numpy(str),
        date=pd.to_datetime(first["target_end_date"]).to_numpy(),
    )


def pinball_scores(quantiles: pd.DataFrame, final: pd.Series, smallest: float) -> pd.DataFrame:
    """In the columns of `hybrid.compare`. Hubs differ in their levels, so WIS is a pinball loss."""
    quantiles, final, levels = quantiles.clip(0), final.clip(0), quantiles.columns.astype(float)

    def wis(misses: pd.DataFrame) -> pd.Series:
        return 2 * (misses * ((misses > 0) - levels.to_numpy())).mean(axis=1)

    table = pd.DataFrame(
        {
            "wis": wis(quantiles.sub(final, axis=0)),
            "log_wis": wis(np.log((quantiles + smallest).div(final + smallest, axis=0))),
            "coverage_50": final.between(quantiles["0.25"], quantiles["0.75"]),
            "coverage_95": final.between(quantiles["0.025"], quantiles["0.975"]),
        }
    ).reset_index()
    days = (table["date"] - table["round"]).dt.days
    return table.assign(origin_date=table["round"], horizon=days, target="")


def main(
    contests: list[str] = typer.Argument(None),  # noqa: B008
    every: int = typer.Option(1, help="Play only every Nth round."),
    levers: bool = typer.Option(False, help="Add the model's parts one at a time."),
    checkpoint: Path | None = None,
) -> None:
    model, rows = Pretrained(checkpoint), []
    ladder = {
        "one series, one year": (Alone(checkpoint), 56, False),
        "+ its earlier years": (Alone(checkpoint), None, False),
        "+ neighbours": (Uncalibrated(checkpoint), None, False),
        "+ hindcasts": (model, None, False),
        "+ nowcasts": (model, None, True),
    }
    for name in contests or CONTESTS:
        contest = Contest.read(name, every)
        if levers:
            row = {
                step: contest.play(*how)["WIS (95% interval)"][:4] for step, how in ladder.items()
            }
        else:
            row = contest.play(model)
        rows.append({"contest": name} | row)
    print(markdown(pd.DataFrame(rows)))


if __name__ == "__main__":
    typer.run(main)
