"""Weekly admissions and occupied beds in three regions, at the start of their seventh winter."""

import numpy as np
import pandas as pd

_DAYS = pd.date_range("2018-07-01", "2024-12-14")
_BACKGROUND = 0.6  # A week, per 100,000 people, as are the peaks.
_WAVE_DAYS = 30
_STAY_DAYS = 6
_PEAKS = {
    **{"2019-02-02": 10, "2020-01-18": 13, "2021-02-13": 8, "2022-01-08": 12},
    **{"2023-01-28": 15, "2024-01-20": 11, "2025-01-18": 17},
}
# Population, beds, and the days by which its waves come late.
_REGIONS = {
    "Northland": (5_000_000, 600, -8),
    "Midland": (2_000_000, 260, 0),
    "Southland": (800_000, 190, 12),
}


def table() -> pd.DataFrame:
    rng = np.random.default_rng(0)
    regions = (_region(name, *setting, rng) for name, setting in _REGIONS.items())
    return pd.concat(regions, ignore_index=True)


def _region(
    name: str, population: int, beds: int, late: int, rng: np.random.Generator
) -> pd.DataFrame:
    rate = _BACKGROUND + sum(
        height / np.cosh(((_DAYS - pd.Timestamp(day)).days.to_numpy() - late) / _WAVE_DAYS) ** 2
        for day, height in _PEAKS.items()
    )
    drift = np.convolve(rng.normal(0, 0.02, len(_DAYS)), np.ones(28), "same")
    admissions = rng.poisson(rate * np.exp(drift) * population / 7e5)
    came = np.repeat(np.arange(len(_DAYS)), admissions)
    left = came + rng.random(len(came)) + rng.gamma(1.5, _STAY_DAYS / 1.5, len(came))
    patients = admissions.cumsum() - np.sort(left).searchsorted(np.arange(len(_DAYS)) + 1)
    return pd.DataFrame(
        {
            "region": name,
            "date": _DAYS[6::7],
            "new_admissions": admissions.reshape(-1, 7).sum(axis=1),
            "occupancy": patients[6::7],
            "capacity": beds,
            "population": population,
        }
    )
