"""A job that names a hub: what its runs must forecast, and the submission made from each."""

import datetime
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from hybrid.data.dataset import Dataset
from hybrid.errors import HybridError, TransferError
from hybrid.evaluation.origins import as_known
from hybrid.forecasters.registry import DEFAULT_MODEL
from hybrid.hubs import rounds
from hybrid.hubs.folder import HubFolder
from hybrid.hubs.model_output import ModelOutput
from hybrid.hubs.submission import HubEntry
from hybrid.hubs.target_data import last_day_of, read_target_data, with_populations
from hybrid.jobs.job import Job
from hybrid.jobs.store import StoredRun
from hybrid.options.catalogue import ModelChoice, PlanOptions, ReadOptions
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

    def read(self) -> Dataset:
        """The job's source, or else the hub's own target data."""
        options = self.job.options(ReadOptions)
        if not self.job.source:
            return as_dataset(read_target_data(self.entry.hub), options)
        return with_populations(read(self.job.source, **options), self.entry.hub)

    def job_for(self, data: Dataset, cut_at: datetime.date | None) -> Job:
        """The job with the targets, horizons and samples that the hub needs, besides its own."""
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
            "targets": sorted({*listed(own["target"]), *needed}),
            "samples": max(own["samples"], _PATHS, *samples),
        }
        if "format" not in self.job.model_fields_set:
            settings["format"] = "parquet"
        return self.job.model_copy(update=settings)

    def submit(self, run: StoredRun, data: Dataset, failures: list[str]) -> Path | None:
        """Write the run's submission, unless no round is near. A refusal is added to `failures`."""
        manifest, today = run.manifest, rounds.today()
        is_live = manifest.cut_at is None
        round_ = rounds.current_round(
            self.entry.hub.rounds, manifest.origin, today if is_live else None
        )
        if round_ is None:
            self.log(f"The hub has no round for data that ends on {manifest.origin}.")
            return None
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
