"""`hybrid forecast` for one region, report included, beside merely importing the libraries."""

import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd
import typer

import hybrid
from experiments.benchmarks.states import BRAZIL, ORIGIN, brazilian_states
from experiments.benchmarks.timing import print_row, timed
from experiments.data import data_file

IMPORTS = "import torch, pandas, matplotlib.pyplot"


def python(*arguments: str | Path) -> None:
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True)


def main(repeats: int = 5) -> None:
    with tempfile.TemporaryDirectory() as out:
        options = ["--region", "MA", "--origin", ORIGIN, "--out", out]
        ours = timed(
            lambda: python("-m", "hybrid", "forecast", data_file(BRAZIL), *options), repeats
        )
        scores = hybrid.score(pd.read_csv(Path(out, "forecast.csv")), brazilian_states())
    peer = timed(lambda: python("-c", IMPORTS), repeats)
    weekly = scores[scores["target"] == "weekly_cases"]
    accuracy = f"MAPE of `weekly_cases` {weekly['percentage_error'].mean():.0f}%"
    print_row("whole command, one region, with report", ours, f"`{IMPORTS}`", peer, accuracy)


if __name__ == "__main__":
    typer.run(main)
