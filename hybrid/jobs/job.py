"""The job file: what to forecast, from which data, and where to keep the runs."""

# ruff: noqa: RUF012  # pydantic copies defaults.

from pathlib import Path
from typing import Literal

from hybrid.api.scope import DEFAULT_HORIZONS
from hybrid.forecasters.registry import DEFAULT_MODEL
from hybrid.settings import Cutting, OneOrMore, Positive, Reading, Whole, read_toml, validate

JOB_VERSION = 1


class Settings(Cutting):
    """What a run's files depend on, besides the data and the weights. Manifests store these."""

    models: OneOrMore[str] = [DEFAULT_MODEL]
    horizons: OneOrMore[Positive] = list(DEFAULT_HORIZONS)
    targets: OneOrMore[str] = []
    thresholds: OneOrMore[str] = []
    samples: Whole = 0
    seed: Whole = 0
    preset: str | None = None
    members: OneOrMore[str] = []
    span: Positive | None = None
    noise: str | None = None
    finetune_every_days: Positive | None = None
    finetune_steps: Positive = 300
    format: str = "csv"
    report: bool = True
    plots: OneOrMore[str] = []


class Job(Settings, Reading):
    version: Positive = 1
    checkpoint: Path | None = None
    out: Path = Path("runs")
    stale_after_days: Positive | Literal[False] = 14
    score_days: Positive = 182
    jobs: Positive | None = None
    scheduler: str | None = None

    @property
    def settings(self) -> Settings:
        return Settings(**self.model_dump(include=set(Settings.model_fields)))


def load_job(path: Path) -> Job:
    """The job in `path`, with its paths taken from that file's folder."""
    job, folder = validate(Job, read_toml(path, JOB_VERSION), path), path.absolute().parent
    paths = {
        "out": folder / job.out.expanduser(),
        "checkpoint": job.checkpoint and folder / job.checkpoint.expanduser(),
    }
    return job.reading_from(folder).model_copy(update=paths)
