"""The rates β, γ and μ, and Rₜ, of every region and day."""

import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hybrid.data.dataset import Dataset
from hybrid.data.days import Day
from hybrid.data.loading.sources import Source
from hybrid.data.outbreak import Outbreak
from hybrid.data.reading import as_dataset
from hybrid.data.repairs.summary import repairs_table
from hybrid.data.survey import refuse_if_all_failed
from hybrid.epidemic.rates import extract_rates
from hybrid.epidemic.sird import RATE_NAMES, reproduction_number
from hybrid.errors import Failure
from hybrid.files import staged_folder
from hybrid.output.tables import write_csv
from hybrid.types import Array, Progress

_REGIONS_AT_ONCE = 100


@dataclass(frozen=True)
class Extracted:
    table: pd.DataFrame
    repairs: pd.DataFrame
    failures: list[Failure]

    def save(self, folder: Path) -> None:
        with staged_folder(folder) as stage:
            write_csv(self.table, stage / "rates.csv")
            write_csv(self.repairs, stage / "repairs.csv")


def rates(
    data: Dataset | Source,
    *,
    window: int = 7,
    origin: Day | None = None,
    start: Day | None = None,
    repair: bool = True,
    recovery_days: int = 14,
) -> pd.DataFrame:
    """A row a region and day, with columns location, date, beta, gamma, mu and rt.

    A day's rates are fitted to the `window` days that end on it. They are NaN on the first
    `window` days and while nobody is infected; rt also while nobody recovers or dies.
    A region that fails raises a warning; if all fail, it is an error.
    """
    cutting = {"origin": origin, "start": start, "repair": repair, "recovery_days": recovery_days}
    extracted = extract(as_dataset(data), window, cutting)
    for failure in extracted.failures:
        warnings.warn(f"No rates for {failure}", stacklevel=2)
    return extracted.table


def extract(
    dataset: Dataset, window: int, cutting: dict[str, Any], progress: Progress | None = None
) -> Extracted:
    regions = dataset.regions
    tables, repairs, failures = [], [], []
    for first in range(0, len(regions), _REGIONS_AT_ONCE):
        batch = regions[first : first + _REGIONS_AT_ONCE]
        outbreaks, failed = dataset.select(batch).outbreaks(**cutting)
        failures += failed + [_too_short(o, window) for o in outbreaks if len(o.dates) <= window]
        if outbreaks := [outbreak for outbreak in outbreaks if len(outbreak.dates) > window]:
            tables.append(_table(outbreaks, extract_rates(outbreaks, window)))
            repairs.append(repairs_table(outbreaks))
        if progress:
            progress(first + len(batch), len(regions))
    refuse_if_all_failed(failures, len(regions))
    return Extracted(pd.concat(tables, ignore_index=True), pd.concat(repairs), failures)


def _too_short(outbreak: Outbreak, window: int) -> Failure:
    return Failure(
        outbreak.region,
        f"Too little history: {len(outbreak.dates)} days up to {outbreak.origin:%Y-%m-%d}, and a "
        f"window of {window} needs {window + 1}. Choose a later --origin or a shorter --window.",
    )


def _table(outbreaks: list[Outbreak], by_region: list[Array]) -> pd.DataFrame:
    values = np.concatenate(by_region, axis=1)
    share = np.concatenate([o.susceptible / o.population for o in outbreaks])
    names = np.array([outbreak.region for outbreak in outbreaks], object)
    return pd.DataFrame(
        {
            "location": names.repeat([len(outbreak.dates) for outbreak in outbreaks]),
            "date": np.concatenate([outbreak.dates for outbreak in outbreaks]),
            **dict(zip(RATE_NAMES, values, strict=True)),
            "rt": reproduction_number(values, share),
        }
    )
