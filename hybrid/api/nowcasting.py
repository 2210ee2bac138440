"""What the last, incomplete periods will come to, without a forecast."""

import warnings
from collections.abc import Iterator, Sequence
from typing import Unpack

import pandas as pd

from hybrid.data.dataset import Dataset, snapshot_of
from hybrid.data.inspection import refuse_if_all_failed
from hybrid.data.keys import series_columns, with_series_columns
from hybrid.data.nowcasting.estimate import Basis
from hybrid.data.series import Series
from hybrid.data.targets import reported_targets
from hybrid.errors import HybridError, for_python
from hybrid.forecasters.alternatives import nowcast_targets, sample_finals
from hybrid.forecasters.quantiles import BOUND_LEVELS, BOUNDS, sample_quantiles
from hybrid.forecasters.running import DEFAULT_PATHS
from hybrid.options.catalogue import DataOptions, SeedOption
from hybrid.options.keywords import with_options
from hybrid.options.spelling import as_keywords
from hybrid.reading.loading.sources import Source
from hybrid.reading.reader import as_dataset


class NowcastOptions(DataOptions, SeedOption, total=False):
    pass


@with_options
def nowcast(
    data: Dataset | Source | Sequence[Source], **options: Unpack[NowcastOptions]
) -> pd.DataFrame:
    """What each of the last periods will come to, once all its reports are in.

    A row has the value `reported` so far, the `median` and the 50% and 95% intervals of the final
    one, and any `note` that qualifies them. They are those of `Forecast.nowcast`.

    The data must show its revisions, or `incomplete` must say how many days are still filling in.
    A series that has no nowcast raises a warning. If none has one, it is an error.

    Args:
        data: A `Dataset`, or anything that `read` takes, such as a path or a DataFrame.

    Examples:
        >>> table = hybrid.nowcast(hybrid.example("admissions"), region="Midland")
        >>> last_week = table.iloc[-1]
        >>> print(last_week["target"], last_week["median"] > last_week["reported"])
        weekly_admissions True
    """
    if not options["nowcast"]:
        raise HybridError("--no-nowcast leaves nothing to estimate. Leave it out.")
    dataset = as_dataset(data, options)
    made, failures = snapshot_of(dataset, options).make_each(dataset.series)
    tables = []
    for series in made:
        if own := list(_tables(series, options["seed"])):
            tables += own
        else:
            failures.append(series.key.failure(_why_not(series, options["incomplete"])))
    refuse_if_all_failed(failures, len(dataset.series))
    for failure in for_python(failures):
        warnings.warn(f"No nowcast for {failure}", stacklevel=3)
    table = pd.concat(tables, ignore_index=True)
    return with_series_columns(table, series_columns(dataset.series))


def _tables(series: Series, seed: int) -> Iterator[pd.DataFrame]:
    finals = {
        name: values
        for name, values in sample_finals(series, DEFAULT_PATHS, seed).items()
        # These would only repeat the reports, as if they were certain.
        if name in series.nowcasts and series.nowcasts[name].basis is not Basis.TOO_FEW_REVISIONS
    }
    reported = reported_targets(series)
    for target, (horizons, values) in nowcast_targets(series, finals).items():
        dates = series.origin + pd.to_timedelta(horizons, "D")
        yield pd.DataFrame(
            {
                "location": series.key.location,
                "origin_date": series.origin,
                "target": target,
                "horizon": horizons,
                "target_end_date": dates,
                "reported": pd.Series(reported[target], series.dates).reindex(dates).to_numpy(),
                **dict(zip(BOUNDS, sample_quantiles(values, BOUND_LEVELS).T, strict=True)),
                "note": as_keywords(" ".join(series.doubts)),
                "group": series.key.group or "",
            }
        )


def _why_not(series: Series, incomplete: int | None) -> str:
    if incomplete:
        return "Its last periods have no value to complete. Choose an earlier --origin."
    too_few = any(found.basis is Basis.TOO_FEW_REVISIONS for found in series.nowcasts.values())
    return (
        f"It has {'too few' if too_few else 'no'} revisions to learn the reporting delay from. "
        "Give data with an as_of column and four or more weekly releases, or say with "
        "--incomplete how many last days are still filling in."
    )
