"""The default model in an outbreak's first three to six weeks, from weekly and daily counts."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import typer
from scipy.stats import gamma

import hybrid
from experiments.data import data_file
from experiments.tables import markdown

AHEAD, FEWEST_CASES = 28, 20


class Young(NamedTuple):
    days: np.ndarray
    """Each day's cases, of which the last `AHEAD` are to be forecast."""
    population: float


def simulated(count: int, seed: int = 1) -> Iterator[Young]:
    """A renewal process with superspreading, which shares no code with the model's simulator."""
    rng = np.random.default_rng(seed)
    while count:
        weights = np.diff(gamma.cdf(np.arange(31) + 0.5, 3, scale=rng.uniform(3, 10) / 3))
        people, evenness = 10 ** rng.uniform(5, 7.5), rng.choice([0.5, 2, 20])
        free = rng.uniform(1.1, 2.6) * np.exp(rng.normal(0, 0.02, 70).cumsum())
        control = 1 - np.exp(-np.maximum(np.arange(70) - rng.uniform(25, 120), 0) / 12)
        infections = np.zeros(100)
        infections[23:30] = rng.poisson(rng.uniform(0.3, 3), 7)
        for day in range(70):
            r = max(free[day] * (1 - infections.sum() / people), 0)
            r += (min(r, 0.9) - r) * control[day]
            pressure = infections[day : day + 30][::-1] @ weights / weights.sum()
            infections[day + 30] = rng.poisson(r * rng.gamma(evenness * pressure + 1e-9) / evenness)
        cases = rng.binomial(infections[30:].astype(int), rng.uniform(0.2, 1))
        cases = cases[: 7 * rng.integers(3, 7) + AHEAD]
        if cases[:-AHEAD].sum() >= FEWEST_CASES:
            count -= 1
            yield Young(cases, round(people) if count % 2 else np.nan)


def countries() -> Iterator[Young]:
    """COVID-19 from each country's first case on, unless that came before the file begins."""
    table = pd.read_csv(data_file("time_series_covid19_confirmed_global.csv"))
    totals = table.groupby("Country/Region").sum(numeric_only=True).iloc[:, 2:].cummax(axis=1)
    for number, row in enumerate(totals.to_numpy()):
        first, length = (row > 0).argmax(), 7 * (3 + number % 4) + AHEAD
        cases = np.diff(row, prepend=0)[first : first + length]
        if first and len(cases) == length and cases[:-AHEAD].sum() >= FEWEST_CASES:
            yield Young(cases, np.nan)


def scores(outbreak: Young, step: int, model: hybrid.Forecaster) -> pd.DataFrame:
    """Each outbreak is a file of its own."""
    dates = pd.date_range(end="2020-05-03", periods=len(outbreak.days))
    counts = {"date": dates[step - 1 :: step], "new_cases": outbreak.days.reshape(-1, step).sum(1)}
    data = hybrid.read(pd.DataFrame(counts | {"population": outbreak.population}).dropna(axis=1))
    options = {"origin": dates[-AHEAD - 1], "horizon": AHEAD, "target": "weekly_cases"}
    rows = hybrid.forecast(data, model, **options).table
    return hybrid.score(rows[rows.horizon % 7 == 0], data)


def main(count: int = 200, checkpoint: Path | None = None) -> None:
    model, rows = hybrid.model(checkpoint=checkpoint), []
    for name, outbreaks in (("simulated", [*simulated(count)]), ("countries", [*countries()])):
        weekly, daily = (pd.concat(scores(o, step, model) for o in outbreaks) for step in (7, 1))
        rows.append(
            {
                "outbreaks": f"{len(outbreaks)} {name}",
                "95% coverage, weekly": f"{weekly.coverage_95.mean():.0%}",
                "daily": f"{daily.coverage_95.mean():.0%}",
                "weekly over daily WIS": f"{weekly.wis.mean() / daily.wis.mean():.2f}",
                "log WIS": f"{weekly.log_wis.mean() / daily.log_wis.mean():.2f}",
            }
        )
    print(markdown(pd.DataFrame(rows)))


if __name__ == "__main__":
    typer.run(main)
