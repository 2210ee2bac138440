"""Making one run: its forecast, its track record, and what is needed to make it again."""

import datetime
import shutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from importlib.metadata import version
from pathlib import Path

import pandas as pd
import pyarrow as pa

from hybrid.api.forecast_run import run_plan
from hybrid.api.needs import series_needed
from hybrid.api.omissions import nothing_forecast
from hybrid.data.dataset import Dataset, period_of_file, published_by, snapshot_of, whole
from hybrid.data.keys import with_series_columns
from hybrid.errors import Failure, HybridError, TransferError
from hybrid.evaluation.origins import as_known, first_releases, has_revisions
from hybrid.evaluation.outcomes import filling_in
from hybrid.jobs.alerts import raise_alerts
from hybrid.jobs.changes import changes
from hybrid.jobs.earlier import Earlier, save_state
from hybrid.jobs.inputs import save_aliases, table_hash
from hybrid.jobs.job import Job
from hybrid.jobs.manifest import (
    CHECKPOINT,
    REVISIONS,
    SNAPSHOT,
    Input,
    Manifest,
    Weights,
    folder_hashes,
)
from hybrid.jobs.revisions import history_of, with_history
from hybrid.jobs.store import Store, StoredRun
from hybrid.jobs.track_record import (
    nowcasts_to_score,
    rows_to_score,
    save_pending,
    save_record,
    scores_of,
)
from hybrid.jobs.weights import base_weights, has_same_base, tuned_weights
from hybrid.options.catalogue import CutOptions, ReadOptions, WorkerOptions
from hybrid.options.keywords import chosen
from hybrid.output.forecast.folder import write_results
from hybrid.output.forecast.job_history import JobHistory
from hybrid.output.forecast.results import ForecastResults
from hybrid.output.forecast.track_record import TrackRecord
from hybrid.output.tables import hubverse_writer, schema_for
from hybrid.types import Progress
from hybrid.version import __version__

_LIBRARIES = ("numpy", "pandas", "scipy", "torch", "pmdarima")
_NOT_OF_THE_VALUES: ReadOptions = {"region": None, "population": None}


@dataclass(frozen=True, eq=False)
class RunBuilder:
    """Makes runs of one job from one reading of its data."""

    job: Job
    data: Dataset
    store: Store
    log: Callable[[str], None]
    progress: Progress | None

    @cached_property
    def table(self) -> pd.DataFrame:
        """Of the whole file, since a forecast learns from regions that were not chosen."""
        return whole(self.data).table

    def is_unchanged_since(self, run: StoredRun, cut_at: datetime.date | None) -> bool:
        was = run.manifest
        return (
            (was.data.sha256, was.settings, was.cut_at) == (self._hash, self.job.settings, cut_at)
            and was.data.regions == self.data.regions
            and has_same_base(self.job, was.checkpoint)
            and was.package_version == __version__
            # A submission is made from the table, which a user may have removed to save space.
            and (not self.job.hub or (run.folder / was.settings.files.table_name).is_file())
        )

    def origins(self, cut_at: datetime.date | None) -> list[datetime.date]:
        """The last day of each region that has usable data up to `cut_at`."""
        options = self.job.plan_options(cut_at, self._release(cut_at))
        made, failures = snapshot_of(self.data, options).make_each(self.data.series)
        if not made:
            raise nothing_forecast(failures)
        return [series.origin.date() for series in made]

    def make(
        self, origins: Sequence[datetime.date], cut_at: datetime.date | None, warning: str = ""
    ) -> StoredRun:
        """`origins` are those at `cut_at`. A `warning` is shown at the top of the report."""
        job, origin = self.job, max(origins)
        plan, files = job.plan(job.checkpoint, cut_at), job.files
        with self.store.staging() as stage:
            self.table.to_parquet(stage / SNAPSHOT, index=False, compression="zstd")
            save_aliases(self.data, stage)
            weights, untuned = self._weights(origins, stage)
            data, release = self._with_history(stage, cut_at), self._release(cut_at)
            known = series_needed(plan, as_known(data, job.plan_options(cut_at, release)))
            results = self._forecast(data, known, stage, cut_at)
            notes = weights.notes if weights else ()
            results = replace(
                results,
                is_current=results.is_current and not warning,
                failures=[*results.failures, *self._vanished(cut_at)],
                warnings=(*filter(None, [warning, untuned]), *notes, *results.warnings),
            )
            unsettled = filling_in(known, job.options(CutOptions)["incomplete"])
            scores = scores_of(self._recent_runs(origin), known, unsettled, origin, self.log)
            save_record(with_series_columns(scores, results.series_columns), stage)
            earlier = Earlier.of(self.store.runs, origin, self.log)
            alerts = raise_alerts(results, earlier, warning)
            history = JobHistory(TrackRecord(scores), alerts, changes(results, earlier))
            save_state(results, stage)
            write_results(results, stage, files, history)
            manifest = Manifest(
                package_version=__version__,
                libraries={name: version(name) for name in _LIBRARIES},
                created=datetime.datetime.now(datetime.UTC),
                origin=origin,
                cut_at=cut_at,
                published_by=release,
                revision=self.store.next_revision(origin),
                data=self._input(),
                settings=job.settings,
                checkpoint=weights,
                failures=[*map(str, results.failures), *filter(None, [untuned])],
                files=folder_hashes(stage),
            )
            run = self.store.publish(manifest)
        self._report(run, results, int((scores["horizon"] > 0).sum()))
        return run

    @cached_property
    def _hash(self) -> str:
        return table_hash(self.table)

    @cached_property
    def _base(self) -> Weights | None:
        return base_weights(self.job)

    def _release(self, cut_at: datetime.date | None) -> datetime.date | None:
        """The release that holds the week of `cut_at`, in weekly data with revisions."""
        if cut_at is None:
            return None
        data = published_by(self.data, self.job.options(CutOptions)["as_of"])
        return next((day.date() for day in first_releases(data, [cut_at]).values()), None)

    def _with_history(self, stage: Path, cut_at: datetime.date | None) -> Dataset:
        """The data with the revisions that earlier runs saw, which are kept in `stage` too."""
        options = self.job.options(CutOptions)
        if has_revisions(self.data) or cut_at or options["as_of"] or not options["nowcast"]:
            return self.data
        reading = repr(chosen(ReadOptions, self.job.options(ReadOptions) | _NOT_OF_THE_VALUES))
        history = history_of(self.table, reading, self.store.runs, self.log)
        history.to_parquet(stage / REVISIONS, index=False, compression="zstd")
        return with_history(self.data, history)

    def _input(self) -> Input:
        data = self.data
        return Input(
            source=data.source,
            sha256=self._hash,
            notes=data.notes,
            regions=data.regions,
            columns=data.columns,
        )

    def _weights(self, origins: Sequence[datetime.date], stage: Path) -> tuple[Weights | None, str]:
        """The weights, now in `stage` unless they are shipped, and why tuning failed if it did."""
        job, path, fault = self.job, stage / CHECKPOINT, ""
        if self._base and job.finetune_every_days:
            try:
                weights = tuned_weights(job, self._base, self.data, origins, self.store.runs, path)
            except TransferError:
                raise
            except HybridError as error:
                fault = f"Fine-tuning failed, so this run uses the untuned weights. {error.message}"
            else:
                tuned = f"Using weights fine-tuned on the counts up to {weights.tuned_to}."
                self.log(" ".join([tuned, *weights.notes]))
                return weights, ""
        if job.checkpoint:
            shutil.copyfile(job.checkpoint, path)
        return self._base, fault

    def _forecast(
        self, data: Dataset, known: Dataset, stage: Path, cut_at: datetime.date | None
    ) -> ForecastResults:
        job, checkpoint = self.job, stage / CHECKPOINT
        plan = job.plan(checkpoint if checkpoint.exists() else None, cut_at, self._release(cut_at))
        pending, period = [], period_of_file(data)
        with hubverse_writer(stage / job.files.table_name, schema_for(self.data.series)) as write:

            def keep(rows: pa.Table) -> None:
                write(rows)
                pending.append(rows_to_score(rows, plan, period))

            results = run_plan(plan, data, keep, job.options(WorkerOptions), self.progress)
        save_pending(pending, nowcasts_to_score(results.nowcast, known), plan, period, stage)
        return results

    def _vanished(self, cut_at: datetime.date | None) -> list[Failure]:
        """A file that was cut short can look sound, and merely lack its last regions."""
        latest = self.store.latest
        if latest is None or cut_at is not None or self.job.options(ReadOptions)["region"]:
            return []
        reason = f"The data had it in run {latest.folder.name}, and now lacks it. Check the source."
        gone = set(latest.manifest.data.regions) - set(self.data.regions)
        return [Failure(region, reason) for region in sorted(gone)]

    def _recent_runs(self, origin: datetime.date) -> list[StoredRun]:
        days = self.job.score_days
        return [run for run in self.store.runs if 0 < (origin - run.manifest.origin).days <= days]

    def _report(self, run: StoredRun, results: ForecastResults, scored: int) -> None:
        outlooks = [outlook for outlook, *_ in results.by_series.values()]
        repaired = sum(bool(outlook.recent.repairs) for outlook in outlooks)
        behind = sum(outlook.recent.origin < results.origin for outlook in outlooks)
        notes = sum(len(outlook.notes) for outlook in results.outlooks)
        self.log(
            f"Made {run.folder}. Series forecast: {len(outlooks)}; with repairs: {repaired}; "
            f"whose data ends early: {behind}. Model notes: {notes}. Forecasts scored: {scored}."
        )
