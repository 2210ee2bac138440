"""Every municipality of a simulated country, from CSV to Parquet, and a tenth of them."""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pyarrow as pa
import typer
from pyarrow.csv import write_csv

import hybrid
from experiments.benchmarks.timing import timed

DAYS, HORIZON = 1000, 14
DATES = pd.date_range("2020-03-01", periods=DAYS + HORIZON)
_REPORTED, _RECOVERY, _DEATH, _WANING = 0.2, 0.1, 0.001, 1 / 300
_WEEKDAYS = np.array([0.7, 1.2, 1.2, 1.2, 1.2, 1.0, 0.5])


def simulate(count: int) -> pd.DataFrame:
    """Waves of a wandering Rₜ, reported with noise, in places of about Brazil's sizes."""
    rng = np.random.default_rng(0)
    population = rng.lognormal(9.4, 1.15, count).round() + 800
    susceptible, infectious, drift = np.ones(count), np.full(count, 1e-4), np.zeros(count)
    totals = np.zeros((len(DATES) + 1, 3, count), int)
    for day, weekday in enumerate(DATES.day_of_week):
        drift = 0.98 * drift + rng.normal(0, 0.04, count)
        infections = susceptible * (0.2 * np.exp(drift) * infectious + 1e-5)
        susceptible += _WANING * (1 - susceptible) - infections
        infectious += infections - infectious / 7
        expected = _REPORTED * _WEEKDAYS[weekday] * infections * population
        active = totals[day, 0] - totals[day, 1] - totals[day, 2]
        deaths = rng.binomial(active, _DEATH)
        cases = rng.poisson(expected * rng.gamma(10, 0.1, count))
        totals[day + 1] = totals[day] + [cases, deaths, rng.binomial(active - deaths, _RECOVERY)]
    series = totals[1:].transpose(1, 0, 2).reshape(3, -1)
    return pd.DataFrame(
        {
            "region": np.tile([f"town {number}" for number in range(count)], len(DATES)),
            "date": DATES.repeat(count),
            "population": np.tile(population, len(DATES)),
            **dict(zip(("cases", "deaths", "recovered"), series, strict=True)),
        }
    )


def peak_memory(command: list[str | Path]) -> int:
    """Run a command; the most bytes that it and its workers held, shared pages counted for each."""
    process, peak = psutil.Popen(command, stdout=subprocess.DEVNULL), 0
    while process.poll() is None:
        with suppress(psutil.Error):
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(member.memory_info().rss for member in family))
        time.sleep(0.1)
    if process.returncode:
        sys.exit(f"hybrid forecast ended with exit code {process.returncode}.")
    return peak


def measure(count: int, folder: Path) -> None:
    table = simulate(count)
    known = pa.Table.from_pandas(table[: DAYS * count])
    write_csv(known.set_column(1, "date", known["date"].cast(pa.date32())), folder / "towns.csv")
    command = [sys.executable, "-m", "hybrid", "forecast", folder / "towns.csv"]
    run = timed(lambda: peak_memory([*command, "--format", "parquet", "--out", folder]))
    rows = pd.read_parquet(
        folder / "forecast.parquet",
        filters=[("target", "==", "weekly_cases"), ("horizon", "==", HORIZON)],
    )
    scores = hybrid.score(rows, hybrid.read(table[-30 * count :], counts="cumulative"))
    print(
        f"| {count:,} | {len(scores):,} | {run} | {run.result / 1e9:.2f} GB "
        f"| {scores['log_wis'].mean():.3f} | {scores['coverage_95'].mean():.0%} |"
    )


def main(municipalities: int = 5570) -> None:
    print("| municipalities | scored | time | peak memory | log WIS | in 95% |")
    print("|---|---|---|---|---|---|")
    for count in (municipalities // 10, municipalities):
        with tempfile.TemporaryDirectory() as folder:
            measure(count, Path(folder))


if __name__ == "__main__":
    typer.run(main)
