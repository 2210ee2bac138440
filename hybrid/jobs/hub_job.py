"""A job that names a hub: what its runs must forecast, and the submission made from each."""

import datetime
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from hybrid.data.dataset import Dataset, only, reports_of, restore, whole, with_reports
from hybrid.errors import HybridError, TransferError, abridged
from hybrid.evaluation.origins import as_known
from hybrid.forecasters.registry import DEFAULT_MODEL
from hybrid.hubs import rounds
from hybrid.hubs.folder import HubFolder
from hybrid.hubs.model_output import ModelOutput
from hybrid.hubs.submission import HubEntry
from hybrid.hubs.target_data import TargetData, last_day_of, with_populations
from hybrid.jobs.job import Job
from hybrid.jobs.store import StoredRun
from hybrid.options.catalogue import CutOptions, ModelChoice, PlanOptions, ReadOptions
from hybrid.options.keywords import listed
from hybrid.reading.reader import as_dataset, read

# Enough for the probabilities of categories, and for quantiles that are not among ours.
_PATHS = 500


@dataclass(frozen=True)
class HubJob:
    job: Job
    entry: HubEntry
    log: Callable[[str], None]

    @classmethod
    def of(cls, job: Job, log: Callable[[str], None]) -> "HubJob | None":
        if job.hub is None:
            return None
        hub = HubFolder.at(job.hub)
        return cls(
            job, HubEntry(hub, job.name, hub.model_output, job.hub_targets, job.task_ids), log
        )

    def read(self, since: datetime.date | None) -> tuple[Dataset, list[str]]:
        """The job's source, or else the hub's own target data; and why a series is left out.

        `since` is the first day from which a run is to be made, if that is not only the last.
        """
        hub, options = self.entry.hub, self.job.options(ReadOptions)
        if self.job.source:
            data = with_populations(read(self.job.source, **options), hub)
            return self._without_early_rows(data), []
        observed = TargetData.of(hub).reaching_back(since or self._as_of or {})
        data = self._without_early_rows(as_dataset(observed.dataset(), options))
        data, doubtful = observed.without_doubtful(data, last_day_of(data), rounds.today())
        return data, [str(failure) for failure in doubtful]

    def _without_early_rows(self, data: Dataset) -> Dataset:
        """One place's unfinished week would otherwise date the run, and choose the next round."""
        end, table = last_day_of(data), whole(data).table
        round_ = rounds.current_round(self.entry.hub.rounds, end, rounds.today())
        if not round_ or not (early := table["date"].dt.date > round_.latest_day(end)).any():
            return data
        note = (
            f"Left out the rows after {end} in {abridged(table['region'][early].unique())}, as "
            "that week is not over or not out elsewhere."
        )
        self.log(note)
        reports = reports_of(restore(table[~early], data.source, data.columns))
        data = replace(with_reports(data, reports), notes=(*data.notes, note))
        return only(data, (key for key in data.series if key in reports.series))

    @property
    def _as_of(self) -> datetime.date | None:
        day = self.job.options(CutOptions)["as_of"]
        return None if day is None else pd.Timestamp(day).date()

    def job_for(self, data: Dataset, cut_at: datetime.date | None) -> Job:
        """The job with the targets, horizons, samples and season that the hub needs."""
        calendar = self.entry.hub.rounds
        round_ = rounds.round_after(calendar, cut_at or last_day_of(data)) or calendar[-1]
        self.entry.check(round_ := round_.shifted(self.job.shift))
        own, reach = self.job.options(PlanOptions), round_.days_ahead()
        # A week further, so that the same run can answer the next round if its data is late.
        horizons = {*(listed(own["horizon"]) or range(7, reach + 1, 7)), reach + 7}
        _, needed = self.entry.series_for(round_, data)
        outputs = [rules for _, rules in self.entry.hub.config.output_types()]
        samples = (rules.output_type_id_params.min_samples_per_task for rules in outputs)
        settings: dict[str, object] = {
            "horizons": sorted(horizons),
            "targets": sorted({*listed(own["target"]), *needed.values()}),
            "season": round_.season_for(needed) or own["season"],
            "samples": max(own["samples"], _PATHS, *samples),
        }
        if "format" not in self.job.model_fields_set:
            settings["format"] = "parquet"
        return self.job.model_copy(update=settings)

    def submit(self, run: StoredRun, data: Dataset, failures: list[str]) -> Path | None:
        """Write the run's submission, unless no round is near. A refusal is added to `failures`."""
        manifest, today = run.manifest, rounds.today()
        is_live = manifest.cut_at is None
        days = (today, self._as_of) if is_live else (None, None)
        round_ = rounds.current_round(self.entry.hub.rounds, manifest.origin, *days)
        if round_ is None:
            self.log(f"The hub has no round for data that ends on {manifest.origin}.")
            return None
        round_ = round_.extended(days[1])
        if (path := self.entry.path(round_)).exists() and today > round_.deadline:
            self.log(f"Round {round_.name} was due on {round_.deadline}, so {path} stays as it is.")
            return path
        model, *_ = listed(self.job.options(ModelChoice)["model"]) or [DEFAULT_MODEL]
        try:
            cutting = manifest.settings.plan_options(manifest.cut_at, manifest.published_by)
            output = ModelOutput.load(run.folder, model, ()).with_reports(as_known(data, cutting))
            done = self.entry.write(round_.shifted(self.job.shift), output)
        except TransferError:
            raise
        except HybridError as error:
            failures.append(f"No submission for round {round_.name}. {error.message}")
            return None
        for line in (*done.notes, *(f"Warning: {warning}" for warning in done.warnings)):
            self.log(line)
        self.log(f"The submission is {done.path}.")
        return done.path
