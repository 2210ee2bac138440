"""Weekly hospital admissions in five regions, each week revised in three later releases."""

import numpy as np
import pandas as pd

_WEEKS = pd.date_range("2023-07-08", "2024-12-14", freq="7D")
_DAYS_TO_RELEASE = 4
# The share of the admissions still missing that each release adds.
_ARRIVING = (0.72, 0.7, 0.75, 1)
_BACKGROUND = 0.7  # A week, per 100,000 people, as are the peaks.
_WAVE_DAYS = 32
# Population, and the day and height of each winter's peak.
_REGIONS = {
    "Northland": (5_000_000, {"2023-12-30": 11, "2025-01-11": 14}),
    "Midland": (2_000_000, {"2024-01-13": 13, "2025-01-25": 15}),
    "Southland": (800_000, {"2024-01-27": 9, "2025-02-08": 12}),
    "Eastland": (3_200_000, {"2024-01-06": 10, "2025-01-04": 11}),
    "Westland": (1_300_000, {"2023-12-16": 12, "2024-12-07": 10}),
}


def table() -> pd.DataFrame:
    rng = np.random.default_rng(0)
    rows = pd.concat(_region(name, *setting, rng) for name, setting in _REGIONS.items())
    rows = rows[rows.as_of <= _WEEKS[-1] + pd.Timedelta(days=_DAYS_TO_RELEASE)]
    rows = rows.sort_values(["region", "date", "as_of"], ignore_index=True)
    return rows[["region", "date", "as_of", "new_admissions", "population"]]


def _region(
    name: str, population: int, peaks: dict[str, int], rng: np.random.Generator
) -> pd.DataFrame:
    # An SIR wave has nearly the shape of a squared hyperbolic secant.
    rate = _BACKGROUND + sum(
        height / np.cosh((_WEEKS - pd.Timestamp(day)).days.to_numpy() / _WAVE_DAYS) ** 2
        for day, height in peaks.items()
    )
    drift = np.convolve(rng.normal(0, 0.05, len(_WEEKS)), np.ones(4), "same")
    final = rng.poisson(rate * np.exp(drift) * population / 1e5)
    known, releases = np.zeros_like(final), []
    for late, share in enumerate(_ARRIVING):
        # A release is quicker in some weeks than in others.
        pace = share ** rng.lognormal(0, 0.15, len(final))
        known = known + rng.binomial(final - known, pace)
        as_of = _WEEKS + pd.Timedelta(days=_DAYS_TO_RELEASE + 7 * late)
        releases.append(pd.DataFrame({"date": _WEEKS, "as_of": as_of, "new_admissions": known}))
    return pd.concat(releases).assign(region=name, population=population)
