"""The time and the memory that reading a line list of 2 million cases takes."""

import multiprocessing
import resource
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import hybrid
from experiments.benchmarks.timing import timed

CASES, DISTRICTS, DAYS = 2_000_000, 400, 1000


def write(path: Path, with_reports: bool) -> None:
    rng = np.random.default_rng(0)
    days = pd.date_range("2021-01-01", periods=DAYS + 100).strftime("%d/%m/%Y").to_numpy()
    onset = rng.integers(DAYS, size=CASES)
    columns = {
        "id": np.char.add("C", rng.permutation(CASES).astype(str)),
        "age": rng.integers(100, size=CASES),
        "sex": rng.choice(["F", "M"], CASES),
        "district": np.char.add("District ", rng.integers(DISTRICTS, size=CASES).astype(str)),
        "outcome": rng.choice(["home", "hospital", "unknown"], CASES),
        "date of onset": days[onset],
    }
    if with_reports:
        columns["date of report"] = days[onset + rng.poisson(4, CASES)]
    pd.DataFrame(columns).to_csv(path, index=False)


def read(path: Path) -> str:
    run = timed(lambda: hybrid.read(path))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024
    rows = run.result.table
    counted = rows.drop_duplicates(["region", "date"], keep="last")["new_cases"].sum()
    return f"{path.stat().st_size / 1e6:.0f} MB | {run} | {peak / 1e9:.2f} GB | {counted:,.0f}"


def apart(work: Callable[..., Any], *arguments: object) -> Any:
    """In a process of its own, so that the peak of its memory is its own too."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def main() -> None:
    print("| dates | file | time | peak memory | cases counted |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for name, with_reports in [("onset", False), ("onset and report", True)]:
            apart(write, path := Path(folder, "line-list.csv"), with_reports)
            print(f"| {name} | {apart(read, path)} |")


if __name__ == "__main__":
    main()
