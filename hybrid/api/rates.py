"""The rates β, γ and μ, and Rₜ, of every region and day."""

import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Unpack

import numpy as np
import pandas as pd

from hybrid.data.dataset import Dataset, snapshot_of
from hybrid.data.inspection import refuse_if_all_failed
from hybrid.data.loading.sources import Source
from hybrid.data.outbreak import Outbreak
from hybrid.data.reading import as_dataset
from hybrid.data.repairs.summary import repairs_table
from hybrid.data.series import series_columns, with_series_columns
from hybrid.epidemic.rates import extract_rates
from hybrid.epidemic.renewal import RENEWAL_COLUMNS, renewal_rt
from hybrid.epidemic.sird import RATE_NAMES, reproduction_number
from hybrid.errors import Failure, for_python
from hybrid.files import staged_folder
from hybrid.keywords import with_options
from hybrid.options import DataOptions, GenerationOption, OriginOptions
from hybrid.output.tables import write_csv
from hybrid.types import Progress

_SERIES_AT_ONCE = 100


class RatesOptions(DataOptions, GenerationOption, total=False):
    pass


@dataclass(frozen=True)
class Extracted:
    table: pd.DataFrame
    repairs: pd.DataFrame
    failures: list[Failure]

    def save(self, folder: Path) -> None:
        with staged_folder(folder) as stage:
            write_csv(self.table, stage / "rates.csv")
            write_csv(self.repairs, stage / "repairs.csv")


@with_options
def rates(
    data: Dataset | Source, *, window: int = 7, **options: Unpack[RatesOptions]
) -> pd.DataFrame:
    """A row a series and day, with its SIRD rates and two estimates of Rₜ.

    The one to quote is rt_renewal, with its 95% interval from rt_renewal_low to rt_renewal_high.
    It is NaN in the first weeks, between the rows of weekly data, and with too few cases.
    beta, gamma and mu are fitted to the `window` days that end on the day, and rt follows from
    them. They are NaN on the first `window` days and while nobody is infected; rt also while
    nobody recovers or dies.
    A region that fails raises a warning; if all fail, it is an error.
    """
    extracted = extract(as_dataset(data, options), window, options["generation_days"], options)
    for failure in for_python(extracted.failures):
        warnings.warn(f"No rates for {failure}", stacklevel=3)
    return extracted.table


def extract(
    dataset: Dataset,
    window: int,
    generation_days: float,
    cutting: OriginOptions,
    progress: Progress | None = None,
) -> Extracted:
    keys, snapshot = dataset.series, snapshot_of(dataset, cutting)
    tables, repairs, failures = [], [], []
    for first in range(0, len(keys), _SERIES_AT_ONCE):
        batch = keys[first : first + _SERIES_AT_ONCE]
        outbreaks, failed = snapshot.outbreaks(batch)
        failures += failed + [_too_short(o, window) for o in outbreaks if len(o.dates) <= window]
        if outbreaks := [outbreak for outbreak in outbreaks if len(outbreak.dates) > window]:
            tables.append(_table(outbreaks, window, generation_days))
            repairs.append(repairs_table([outbreak.expected for outbreak in outbreaks]))
        if progress:
            progress(first + len(batch), len(keys))
    refuse_if_all_failed(failures, len(keys))
    table, repaired = (
        with_series_columns(pd.concat(parts, ignore_index=True), series_columns(keys))
        for parts in (tables, repairs)
    )
    return Extracted(table, repaired, failures)


def _too_short(outbreak: Outbreak, window: int) -> Failure:
    return outbreak.key.failure(
        f"Too little history: {len(outbreak.dates)} days up to {outbreak.origin:%Y-%m-%d}, and a "
        f"window of {window} needs {window + 1}. Choose a later --origin or a shorter --window.",
    )


def _table(outbreaks: list[Outbreak], window: int, generation_days: float) -> pd.DataFrame:
    renewal = np.concatenate([renewal_rt(o, generation_days) for o in outbreaks], axis=1)
    outbreaks = [outbreak.expected for outbreak in outbreaks]
    values = np.concatenate(extract_rates(outbreaks, window), axis=1)
    share = np.concatenate([o.susceptible / o.population for o in outbreaks])
    labels = np.array([(o.region, o.group or "", o.signal) for o in outbreaks], object)
    location, group, signal = labels.repeat([len(o.dates) for o in outbreaks], axis=0).T
    return pd.DataFrame(
        {
            "location": location,
            "date": np.concatenate([outbreak.dates for outbreak in outbreaks]),
            **dict(zip(RATE_NAMES, values, strict=True)),
            "rt": reproduction_number(values, share),
            **dict(zip(RENEWAL_COLUMNS, renewal, strict=True)),
            "group": group,
            "signal": signal,
        }
    )
