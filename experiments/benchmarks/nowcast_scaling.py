"""What a nowcast adds to a forecast's time, and how it grows with series and revisions."""

from functools import partial

import numpy as np

import hybrid
from experiments.benchmarks.timing import timed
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


def share_of_a_forecast(contest: str) -> str:
    """In the contest's last round, from the table of revisions to the table of forecasts."""
    *_, (_, known, _) = Contest.read(contest, every=1).rounds()
    forecast = partial(hybrid.forecast, known)
    without, with_it = (
        timed(partial(forecast, nowcast=wanted), repeats=7) for wanted in (False, True)
    )
    added = with_it.cpu_seconds / without.cpu_seconds - 1
    return f"| {contest} | {len(known):,} | {without} | {with_it} | {added:+.0%} |"


def main() -> None:
    print("| data | rows | without | with | added |\n|---|---|---|---|---|")
    print(*map(share_of_a_forecast, ["flu-admissions", "germany-sari"]), sep="\n", end="\n\n")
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
