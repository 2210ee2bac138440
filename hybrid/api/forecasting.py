"""`hybrid.forecast`, and the forecast that it returns."""

import warnings
from collections.abc import Iterable, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

import pandas as pd
import pyarrow as pa

from hybrid.api.forecast_run import run_plan
from hybrid.api.models import Models
from hybrid.api.plan import Plan
from hybrid.data.dataset import Dataset
from hybrid.data.keys import SeriesKey
from hybrid.errors import Failure, HybridError, for_python, suggest
from hybrid.examples.catalogue import example
from hybrid.forecasters.registry import DEFAULT_MODEL
from hybrid.options.catalogue import FileOptions, ForecastOptions, WorkerOptions
from hybrid.options.keywords import listed, with_options
from hybrid.options.spelling import as_keywords
from hybrid.output.forecast.folder import Files, forecast_folder, write_results
from hybrid.output.forecast.plots import plot_series
from hybrid.output.forecast.results import ForecastResults
from hybrid.output.tables import hubverse_writer, schema_for, to_frame
from hybrid.reading.loading.sources import Source
from hybrid.reading.reader import as_dataset
from hybrid.result import Facade
from hybrid.signals import MAIN_TARGETS, SIGNALS
from hybrid.types import Progress

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Forecast(Facade[ForecastResults]):
    """Every chosen model's forecast of every series. `hybrid.forecast` makes one."""

    def __init__(self, results: ForecastResults, rows: list[pa.Table], schema: pa.Schema) -> None:
        super().__init__(results)
        self._rows, self._schema = rows, schema

    def _headline(self) -> str:
        results = self._results
        models = ", ".join(results.models)
        return f"of {len(results.by_series):,} series from {results.source} by {models}"

    def _preview(self) -> pd.DataFrame:
        """The targets that people plan by, unless others were asked for."""
        table = self.summary()
        main = table[table.target.isin(MAIN_TARGETS)]
        return table if self._results.targets or main.empty else main

    def _remarks(self) -> Iterable[object]:
        notes = self.notes.query("kind != 'failure'")
        about = notes.location.fillna("").map(lambda name: name and f"{name}: ")
        return (*self.failures, *map(as_keywords, about + notes.message))

    @cached_property
    def table(self) -> pd.DataFrame:
        """The hubverse rows of `forecast.csv`."""
        return to_frame(pa.concat_tables(self._rows).select(self._schema.names))

    @cached_property
    def nowcast(self) -> pd.DataFrame | None:
        """The rows of `nowcast.csv`: what the last reported periods will come to.

        None unless the data shows revisions, or `incomplete` was given.
        """
        return None if self._results.nowcast is None else to_frame(self._results.nowcast)

    @cached_property
    def season(self) -> pd.DataFrame | None:
        """The rows of `season.csv`: the peak's week, size and intensity, and the season's total.

        None unless `season` was given.
        """
        return self._results.season() if self._results.has_season else None

    @property
    def failures(self) -> list[Failure]:
        """Each region and model that has no forecast, with the reason."""
        return for_python(self._results.failures)

    @property
    def repairs(self) -> pd.DataFrame:
        """What was changed in the counts before forecasting."""
        return self._results.repairs()

    @property
    def notes(self) -> pd.DataFrame:
        """The failures, and what else the reader or a model had to say."""
        return self._results.notes()

    def summary(self) -> pd.DataFrame:
        """The median and the 50% and 95% bounds by model, region, target and horizon."""
        return self._results.summary()

    def overview(self) -> pd.DataFrame:
        """Last week's value, change and intensity, Rₜ and the chance of growth, by series."""
        return self._results.overview()

    def thresholds(self) -> pd.DataFrame:
        """The probability of passing each threshold within each horizon."""
        return self._results.thresholds()

    def beds(self) -> pd.DataFrame:
        """For each ward and horizon: the beds that suffice, the capacity and the length of stay."""
        return self._results.beds()

    def scenarios(self) -> pd.DataFrame:
        """`summary` under each scenario, which the column `scenario_id` names."""
        return self._results.scenarios()

    def averted(self) -> pd.DataFrame:
        """The cases, admissions and deaths that each scenario averts up to each horizon."""
        return self._results.averted()

    def plot(
        self,
        region: str | None = None,
        target: str | Iterable[str] = (),
        *,
        group: str | None = None,
        scenarios: bool = False,
    ) -> "Figure":
        """Fan charts of one series, as a matplotlib figure.

        Args:
            region: By default, the total or the region that was highest last week.
            target: One or more targets, or the rates "beta", "gamma" and "mu". By default, those
                that were asked for, or else the main ones.
            group: Which of the region's groups to show.
            scenarios: Show each scenario beside the leading model's forecast.
        """
        keys, names = list(self._results.by_series), listed(target)
        for wanted, field in ((region, "location"), (group, "group")):
            known = dict.fromkeys(str(getattr(key, field)) for key in keys)
            keys = [key for key in keys if wanted in (None, getattr(key, field))]
            if not keys:
                raise HybridError(
                    f"There is no forecast of {wanted!r}. {suggest(str(wanted), known)}"
                )

        def gives(key: SeriesKey) -> int:
            return len({*names} & {*SIGNALS[key.signal].targets})

        return plot_series(self._results, max(keys, key=gives), names, scenarios)

    @with_options
    def save(self, folder: str | Path, **options: Unpack[FileOptions]) -> None:
        """Write the files of `hybrid forecast`, with the report.

        Args:
            folder: It is made if need be, and files of the same names are replaced.
        """
        files = Files.of(options)
        with forecast_folder(Path(folder)) as stage:
            with hubverse_writer(stage / files.table_name, self._schema) as write:
                for rows in self._rows:
                    write(rows)
            write_results(self._results, stage, files)


@with_options
def forecast(
    data: Dataset | Source | Sequence[Source] | None = None,
    model: Models = DEFAULT_MODEL,
    *,
    progress: Progress | None = None,
    **options: Unpack[ForecastOptions],
) -> Forecast:
    """Forecast every series, with intervals.

    Series that fail raise a warning and are listed in `failures`. If all fail, it is an error.

    Args:
        data: A `Dataset`, or anything that `read` takes, such as a path or a DataFrame.
            By default, the simulated `example()`.
        model: A model's name, a `Forecaster`, or a list of these.
        progress: Called now and then with the work that is done and the work in all.

    Examples:
        >>> data = hybrid.example("admissions")
        >>> forecast = hybrid.forecast(data, region="Midland", horizon=[7, 14])
        >>> forecast.summary()[["target", "target_end_date"]]
                      target target_end_date
        0  weekly_admissions      2024-12-21
        1  weekly_admissions      2024-12-28
    """
    plan = Plan.of(model, options)
    dataset = as_dataset(example() if data is None else data, options)
    rows: list[pa.Table] = []
    results = run_plan(plan, dataset, rows.append, options, progress)
    if failures := for_python(results.failures):
        others = f" See `failures` for {len(failures) - 1} more." if failures[1:] else ""
        warnings.warn(f"No forecast for {failures[0]}{others}", stacklevel=3)
    return Forecast(results, rows, schema_for(dataset.series))


def write_forecast(
    plan: Plan,
    data: Dataset,
    folder: Path,
    files: Files,
    workers: WorkerOptions,
    progress: Progress,
) -> ForecastResults:
    """`forecast(...).save(folder)` that writes the rows as they come, instead of holding them."""
    with forecast_folder(folder) as stage:
        with hubverse_writer(stage / files.table_name, schema_for(data.series)) as write:
            results = run_plan(plan, data, write, workers, progress)
        write_results(results, stage, files)
    return results
