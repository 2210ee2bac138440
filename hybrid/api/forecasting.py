"""`hybrid.forecast`, and the forecast that it returns."""

import warnings
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd
import pyarrow as pa

from hybrid.api.forecast_plan import Plan, run_plan
from hybrid.api.models import Models, choose_models
from hybrid.api.scope import choose_horizons, choose_targets
from hybrid.data.dataset import Dataset
from hybrid.data.days import Day
from hybrid.data.example import example
from hybrid.data.reading import as_dataset
from hybrid.errors import Failure
from hybrid.forecasters.registry import DEFAULT_MODEL
from hybrid.output.folder import Files, forecast_folder, write_results
from hybrid.output.plots import plot_region
from hybrid.output.results import Results
from hybrid.output.tables import hubverse_writer, to_frame
from hybrid.output.thresholds import Threshold
from hybrid.types import Progress

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Forecast:
    """Every chosen model's forecast of every region. `hybrid.forecast` makes one."""

    def __init__(self, results: Results, rows: list[pa.Table]) -> None:
        self._results, self._rows = results, rows

    def __repr__(self) -> str:
        results = self._results
        models = ", ".join(results.models)
        return f"<Forecast of {len(results.by_region)} regions from {results.source} by {models}>"

    @cached_property
    def table(self) -> pd.DataFrame:
        """The hubverse rows of `forecast.csv`."""
        return to_frame(pa.concat_tables(self._rows))

    @property
    def failures(self) -> list[Failure]:
        """Each region and model that has no forecast, with the reason."""
        return list(self._results.failures)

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
        """Last week's cases, their change, Rₜ and the chance of growth, by model and region."""
        return self._results.overview()

    def thresholds(self) -> pd.DataFrame:
        """The probability of passing each threshold within each horizon."""
        return self._results.thresholds()

    def plot(self, region: str | None = None, target: str | Iterable[str] = ()) -> "Figure":
        """Fan charts of one region, by default that with most cases last week.

        `target` may also name the rates "beta", "gamma" and "mu".
        """
        region = next(iter(self._results.by_region)) if region is None else region
        return plot_region(self._results, region, _listed(target))

    def save(
        self,
        folder: str | Path,
        *,
        format: str = "csv",
        report: bool = True,
        plot: str | Iterable[str] = (),
    ) -> None:
        """Write the files of `hybrid forecast`. `plot` names image formats: png, svg, pdf."""
        files = Files(format, report, _listed(plot))
        with forecast_folder(Path(folder)) as stage:
            with hubverse_writer(stage / files.table_name) as write:
                for rows in self._rows:
                    write(rows)
            write_results(self._results, stage, files)


def forecast(
    data: Dataset | pd.DataFrame | str | Path | None = None,
    model: Models = DEFAULT_MODEL,
    *,
    horizon: int | Iterable[int] | None = None,
    target: str | Iterable[str] | None = None,
    threshold: str | Iterable[str] = (),
    samples: int = 0,
    seed: int = 0,
    origin: Day | None = None,
    start: Day | None = None,
    repair: bool = True,
    recovery_days: int = 14,
    jobs: int | None = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Forecast:
    """Forecast every region of `data`, or of the simulated example if there is none.

    `model` is one or more names or forecasters; `hybrid.model` builds one with settings, and
    `hybrid.read` takes the options for reading. `horizon` is in days, by default 7, 14 and 30.
    A `threshold` reads like "weekly_cases > 5000". `samples` whole paths join the quantiles.
    Regions that fail raise a warning and are listed in `failures`; if all fail, it is an error.
    """
    plan = Plan(
        choose_models(model),
        choose_horizons(horizon),
        choose_targets(target),
        [Threshold.parse(text) for text in _listed(threshold)],
        samples,
        seed,
        {"origin": origin, "start": start, "repair": repair, "recovery_days": recovery_days},
    )
    data = example() if data is None else as_dataset(data)
    rows: list[pa.Table] = []
    results = run_plan(plan, data, rows.append, jobs=jobs, scheduler=scheduler, progress=progress)
    if failures := results.failures:
        others = f" See `failures` for {len(failures) - 1} more." if failures[1:] else ""
        warnings.warn(f"No forecast for {failures[0]}{others}", stacklevel=2)
    return Forecast(results, rows)


def write_forecast(
    plan: Plan,
    data: Dataset,
    folder: Path,
    files: Files,
    *,
    jobs: int | None,
    scheduler: str | None,
    progress: Progress,
) -> Results:
    """`forecast(...).save(folder)` that writes the rows as they come, instead of holding them."""
    with forecast_folder(folder) as stage:
        with hubverse_writer(stage / files.table_name) as write:
            results = run_plan(plan, data, write, jobs=jobs, scheduler=scheduler, progress=progress)
        write_results(results, stage, files)
    return results


def _listed(names: str | Iterable[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)
