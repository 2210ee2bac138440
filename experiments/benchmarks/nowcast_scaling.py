"""What a nowcast adds to a forecast's time, and how it grows with series and revisions."""

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

import hybrid
from experiments.benchmarks.timing import timed
from experiments.benchmarks.whole_command import python
from experiments.league import Contest
from hybrid.data.nowcasting.delays import nowcast
from hybrid.data.nowcasting.pool import learn_delays
from hybrid.data.nowcasting.revisions import Revisions

SIZES = [(7, 50, 100), (7, 500, 100), (7, 5570, 100), (1, 50, 100), (1, 50, 300), (1, 50, 1000)]
"""Cadence, series and releases."""


def snapshots(cadence: int, releases: int, rng: np.random.Generator) -> Revisions:
    """Every period in every release, the largest form that revisions take."""
    periods, published = np.triu_indices(releases)
    final = rng.poisson(rng.lognormal(5, 1), releases)
    known = 1 - np.exp(-(published - periods + 1) * cadence / 5)
    return Revisions(
        periods * cadence, published * cadence, (final[periods] * known).round(), cadence
    )


def nowcast_all(series: list[Revisions]) -> None:
    pool = learn_delays(series)
    for revisions in series:
        nowcast(revisions, pool)


def added_time(name: str, forecast: Callable[[bool], object], repeats: int) -> str:
    without, with_it = (timed(partial(forecast, wanted), repeats) for wanted in (False, True))
    return f"| {name} | {without} | {with_it} | {with_it.seconds / without.seconds - 1:+.0%} |"


def main() -> None:
    *_, (_, known, _) = Contest.read("flu-admissions", every=1).rounds()
    print("| forecast of 53 revised series | without | with | added |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as out:
        known.to_csv(path := Path(out, "reports.csv"), index=False)

        def command(wanted: bool) -> None:
            python("-m", "hybrid", "forecast", path, "--out", out, *["--no-nowcast"] * (not wanted))

        print(added_time("`hybrid forecast`", command, 3))
    print(added_time("`hybrid.forecast`", lambda on: hybrid.forecast(known, nowcast=on), 7), "\n")
    rng = np.random.default_rng(0)
    print("| data | series | releases | rows | CPU ms a series |\n|---|---|---|---|---|")
    for cadence, count, releases in SIZES:
        # Ten distinct series keep the memory small; nothing is cached between them.
        series = [snapshots(cadence, releases, rng) for _ in range(10)] * (count // 10)
        each = timed(partial(nowcast_all, series), repeats=3).cpu_seconds / count
        name, rows = "daily" if cadence == 1 else "weekly", len(series[0].days) * count
        print(f"| {name} | {count:,} | {releases:,} | {rows:,} | {1000 * each:.1f} |")


if __name__ == "__main__":
    main()
