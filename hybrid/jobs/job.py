"""The job file: what to forecast, from which data, and where to keep the runs."""

import datetime
from pathlib import Path
from typing import Literal

from hybrid.api.forecast_plan import Plan
from hybrid.options import FileOptions, ModelChoice, PlanOptions, WorkerOptions
from hybrid.output.folder import Files
from hybrid.settings import Positive, SourceSettings, Strict, read_toml, validate, with_settings

JOB_VERSION = 1


@with_settings(ModelChoice, PlanOptions, FileOptions, but=("origin", "checkpoint"))
class RunSettings(Strict):
    """What a run's files depend on, besides the data and the weights. Manifests store these."""

    finetune_every_days: Positive | None = None
    finetune_steps: Positive = 300

    def plan_options(self, cut_at: datetime.date | None) -> PlanOptions:
        return self.options(PlanOptions) | {"origin": cut_at}

    def plan(self, checkpoint: Path | None, cut_at: datetime.date | None) -> Plan:
        options = self.plan_options(cut_at) | {"checkpoint": checkpoint}
        return Plan.of(self.options(ModelChoice)["model"], options)

    @property
    def files(self) -> Files:
        return Files.of(self.options(FileOptions))


@with_settings(WorkerOptions)
class Job(RunSettings, SourceSettings):
    version: Positive = 1
    checkpoint: Path | None = None
    out: Path = Path("runs")
    stale_after_days: Positive | Literal[False] = 14
    score_days: Positive = 182

    @property
    def settings(self) -> RunSettings:
        return RunSettings(**self.model_dump(include=set(RunSettings.model_fields)))


def load_job(path: Path) -> Job:
    """The job in `path`, with its paths taken from that file's folder."""
    job, folder = validate(Job, read_toml(path, JOB_VERSION), path), path.absolute().parent
    paths = {
        "out": folder / job.out.expanduser(),
        "checkpoint": job.checkpoint and folder / job.checkpoint.expanduser(),
    }
    return job.reading_from(folder).model_copy(update=paths)
