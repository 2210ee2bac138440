"""The rates β, γ and μ, and Rₜ, of every region and day."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, ClassVar, Unpack

import numpy as np
import pandas as pd
from pandas.plotting import PlotAccessor

from hybrid.data.compartments import NEEDS_DAYS_OR_WEEKS, as_outbreak, with_compartments
from hybrid.data.dataset import Dataset, snapshot_of
from hybrid.data.inspection import refuse_if_all_failed
from hybrid.data.keys import labels_of, series_columns, with_series_columns
from hybrid.data.repairs.summary import repairs_table
from hybrid.data.series import Series
from hybrid.epidemic.rates import extract_rates
from hybrid.epidemic.renewal import RENEWAL_COLUMNS, renewal_rt
from hybrid.epidemic.sird import RATE_NAMES, reproduction_number
from hybrid.errors import Failure, HybridError, for_python, suggest
from hybrid.files import staged_folder
from hybrid.options.catalogue import DataOptions, GenerationOption, OriginOptions
from hybrid.options.keywords import with_options
from hybrid.output.rate_plots import plot_rt
from hybrid.output.tables import write_csv
from hybrid.periods import MONTH
from hybrid.reading.loading.sources import Source
from hybrid.reading.reader import as_dataset
from hybrid.types import Progress

RATES_FILES = ("rates.csv", "repairs.csv")
_SERIES_AT_ONCE = 100
_RT_NOTE = "Quote rt_renewal and not rt"
_RT_CAUTION = f"{_RT_NOTE}, which is only the ratio of the SIRD rates."


class RatesOptions(DataOptions, GenerationOption, total=False):
    pass


class _RatesPlot(PlotAccessor):
    """Rₜ, unless it is given the arguments of pandas' own `plot`."""

    def __call__(self, region: str | None = None, *positional: Any, **keywords: Any) -> Any:
        table = self._parent
        if positional or keywords or region in table.columns:
            return super().__call__(*([] if region is None else [region]), *positional, **keywords)
        if region is not None and region not in (known := table.location.unique().tolist()):
            raise HybridError(f"There are no rates of {region!r}. {suggest(region, known)}")
        return plot_rt(table if region is None else table[table.location == region])


class Rates(pd.DataFrame):
    """The DataFrame that `hybrid.rates` gives. Whatever is derived from it is a plain one."""

    _metadata: ClassVar = ["repairs", "failures"]
    repairs: pd.DataFrame
    """What was changed in the counts first."""
    failures: list[Failure]
    """Each series that has no rates, with the reason."""

    def summary(self) -> "Rates":
        """The last row of each series."""
        latest = Rates(self[~labels_of(self).duplicated(keep="last")].reset_index(drop=True))
        latest.repairs, latest.failures = self.repairs, self.failures
        return latest

    def __repr__(self) -> str:
        return f"{super().__repr__()}\n\n{_RT_CAUTION}"

    def _repr_html_(self) -> str | None:
        table = super()._repr_html_()
        return table and f"{table}<p><strong>{_RT_CAUTION}</strong></p>"

    @property
    def plot(self) -> _RatesPlot:
        """`plot()` or `plot(region)` gives a figure of Rₜ and its interval, for up to eight series.

        With the arguments of `DataFrame.plot`, it is that.
        """
        return _RatesPlot(self)

    def save(self, folder: str | Path) -> None:
        """Write `rates.csv` and `repairs.csv`.

        Args:
            folder: It is made if need be, and files of the same names are replaced.
        """
        # A file is passed on without its manual, so each `rt` takes the caution along.
        noted = self.assign(rt_note=np.where(self.rt.notna(), _RT_NOTE, ""))
        with staged_folder(Path(folder)) as stage:
            for name, table in zip(RATES_FILES, (noted, self.repairs), strict=True):
                write_csv(table, stage / name)


@with_options
def rates(
    data: Dataset | Source | Sequence[Source], *, window: int = 7, **options: Unpack[RatesOptions]
) -> Rates:
    """A row for each series and day, with its SIRD rates and two estimates of Rₜ.

    The one to quote is `rt_renewal`, whose 95% interval runs from `rt_renewal_low` to
    `rt_renewal_high`. It is NaN in the first weeks, between the rows of weekly data, and with too
    few cases.

    Do not quote `rt`: it is the ratio of `beta`, `gamma` and `mu`, and swings with the reporting of
    recoveries. These are NaN on the first `window` days and while nobody is infected, and `rt` also
    while nobody recovers or dies.

    A series that fails raises a warning. If all fail, it is an error.

    Args:
        data: A `Dataset`, or anything that `read` takes, such as a path or a DataFrame.
        window: Each day's `beta`, `gamma` and `mu` are fitted to so many days that end on it.

    Examples:
        >>> rates = hybrid.rates(hybrid.example(), region="Midland", origin="2024-02-15")
        >>> print(rates.summary().rt_renewal.round(1).item())
        1.3
    """
    extracted = extract(as_dataset(data, options), window, options["generation_days"], options)
    extracted.failures = for_python(extracted.failures)
    for failure in extracted.failures:
        warnings.warn(f"No rates for {failure}", stacklevel=3)
    return extracted


def extract(
    dataset: Dataset,
    window: int,
    generation_days: float,
    cutting: OriginOptions,
    progress: Progress | None = None,
) -> Rates:
    keys, snapshot = with_compartments(dataset.series), snapshot_of(dataset, cutting)
    tables, repairs, failures = [], [], []
    for first in range(0, len(keys), _SERIES_AT_ONCE):
        batch = keys[first : first + _SERIES_AT_ONCE]
        series, failed = snapshot.make_each(batch)
        failures += failed
        failures += [one.key.failure(why) for one in series if (why := _unfit(one, window))]
        if series := [one for one in series if not _unfit(one, window)]:
            tables.append(_table(series, window, generation_days))
            repairs.append(repairs_table([one.expected for one in series]))
        if progress:
            progress(first + len(batch), len(keys))
    refuse_if_all_failed(failures, len(keys))
    table, repaired = (
        with_series_columns(pd.concat(parts, ignore_index=True), series_columns(keys))
        for parts in (tables, repairs)
    )
    found = Rates(table)
    found.repairs, found.failures = repaired, failures
    return found


def _unfit(series: Series, window: int) -> str:
    if series.period == MONTH:
        return NEEDS_DAYS_OR_WEEKS
    if (days := series.last_day - series.days[0] + 1) > window:
        return ""
    return (
        f"Too little history: {days} days up to {series.origin:%Y-%m-%d}, and a window of {window} "
        f"needs {window + 1}. Choose a later --origin or a shorter --window."
    )


def _table(series: list[Series], window: int, generation_days: float) -> pd.DataFrame:
    renewal = np.concatenate([renewal_rt(one, generation_days) for one in series], axis=1)
    outbreaks = [as_outbreak(one.expected) for one in series]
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
