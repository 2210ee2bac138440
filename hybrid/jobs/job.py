"""The job file: what to forecast, from which data, and where to keep the runs."""

import datetime
from pathlib import Path
from typing import Literal

from pydantic import Field

from hybrid.api.plan import Plan
from hybrid.errors import HybridError
from hybrid.options.catalogue import FileOptions, ModelChoice, PlanOptions, WorkerOptions
from hybrid.options.settings import (
    OneOrMore,
    Positive,
    SourceSettings,
    Strict,
    read_toml,
    validate,
    with_settings,
)
from hybrid.output.forecast.folder import Files

JOB_VERSION = 1
_OF_A_HUB = {"name", "hub_targets", "task_ids", "shift"}


@with_settings(ModelChoice, PlanOptions, FileOptions, but=("origin", "checkpoint"))
class RunSettings(Strict):
    """What a run's files depend on, besides the data and the weights. Manifests store these."""

    finetune_every_days: Positive | None = None
    finetune_steps: Positive = 300

    def plan_options(
        self, cut_at: datetime.date | None, published_by: datetime.date | None = None
    ) -> PlanOptions:
        options = self.options(PlanOptions)
        return options | {"origin": cut_at, "as_of": published_by or options["as_of"]}

    def plan(
        self,
        checkpoint: Path | None,
        cut_at: datetime.date | None,
        published_by: datetime.date | None = None,
    ) -> Plan:
        options = self.plan_options(cut_at, published_by) | {"checkpoint": checkpoint}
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
    source: OneOrMore[str] = Field(default_factory=list)
    """It may be left out if there is a `hub`."""
    notify: OneOrMore[str] = Field(default_factory=list, repr=False)
    hub: Path | None = None
    name: str = ""
    hub_targets: dict[str, str] = Field(default_factory=dict)
    task_ids: dict[str, str] = Field(default_factory=dict)
    shift: int | None = None

    @property
    def settings(self) -> RunSettings:
        return RunSettings(**self.model_dump(include=set(RunSettings.model_fields)))


def load_job(path: Path) -> Job:
    """The job in `path`, with its paths taken from that file's folder."""
    job, folder = validate(Job, read_toml(path, JOB_VERSION), path), path.absolute().parent
    if not (job.source or job.hub):
        raise HybridError(f'In {path}: source is missing. Add a line such as source = "cases.csv".')
    if job.hub and not job.name:
        raise HybridError(f'In {path}: name is missing. Add a line such as name = "team-model".')
    if not job.hub and (unused := sorted(job.model_fields_set & _OF_A_HUB)):
        raise HybridError(
            f"In {path}: {unused[0]} is for a hub. Add its folder as hub, or remove it."
        )
    paths = {
        "hub": job.hub and folder / job.hub.expanduser(),
        "out": folder / job.out.expanduser(),
        "checkpoint": job.checkpoint and folder / job.checkpoint.expanduser(),
    }
    return job.reading_from(folder).model_copy(update=paths)
