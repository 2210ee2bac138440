"""The time of a nowcast as the series, and each one's revisions, grow in number."""

from functools import partial

import numpy as np

from experiments.benchmarks.timing import timed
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


def main() -> None:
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
