"""The job file: what to forecast, from which data, and where to keep the runs."""

import datetime
import tomllib
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from hybrid.api.scope import DEFAULT_HORIZONS
from hybrid.errors import HybridError, suggest
from hybrid.forecasters.registry import DEFAULT_MODEL

JOB_VERSION = 1

Item = TypeVar("Item")
OneOrMore = Annotated[list[Item], BeforeValidator(lambda v: v if isinstance(v, list) else [v])]
Whole = Annotated[int, Field(strict=True, ge=0)]
Positive = Annotated[int, Field(strict=True, ge=1)]


class Settings(BaseModel):
    """What a run's files depend on, besides the data and the weights. Manifests store these."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    start: datetime.date | None = None
    repair: bool = True
    recovery_days: Positive = 14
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


class Job(Settings):
    version: Positive = 1
    source: Annotated[OneOrMore[str], Field(min_length=1)]
    regions: OneOrMore[str] = []
    population: float | str | dict[str, float] | None = None
    columns: dict[str, str] = {}
    date_order: str | None = None
    counts: str | None = None
    duplicates: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    weeks: str | None = None
    checkpoint: Path | None = None
    out: Path = Path("runs")
    stale_after_days: Positive | Literal[False] = 14
    score_days: Positive = 182
    jobs: Positive | None = None
    scheduler: str | None = None

    @property
    def settings(self) -> Settings:
        return Settings(**self.model_dump(include=set(Settings.model_fields)))

    @property
    def reading(self) -> dict[str, Any]:
        """The keywords of `read`."""
        unclear = {"date_order", "counts", "duplicates", "decimal", "encoding", "sheet", "weeks"}
        chosen = {"region": self.regions or None, "columns": self.columns or None}
        return chosen | self.model_dump(include={"population", *unclear})


def load_job(path: Path) -> Job:
    """The job in `path`, with its paths taken from that file's folder."""
    try:
        content = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise HybridError(
            f"Cannot read {path}: {error.strerror}. Check the path, or run `hybrid init`."
        ) from error
    except ValueError as error:
        raise HybridError(
            f"{path} is not valid TOML: {error}. Save it as UTF-8, and put text in quotes."
        ) from error
    refuse_newer(content.get("version"), JOB_VERSION, path)
    try:
        job = Job.model_validate(content)
    except ValidationError as error:
        raise HybridError(f"In {path}: {_explain(error, content)}") from error
    return _anchored(job, path.absolute().parent)


def refuse_newer(version: object, known: int, path: Path) -> None:
    if isinstance(version, int) and version > known:
        raise HybridError(
            f"{path} has format version {version}, and this hybrid reads up to {known}. "
            "Upgrade hybrid."
        )


def _explain(error: ValidationError, content: dict[str, Any]) -> str:
    # A misspelt setting is also a missing one, and the spelling is what helps.
    fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
    name = str(fault["loc"][0])
    if fault["type"] == "extra_forbidden":
        return f"there is no setting {name!r}. {suggest(name, Job.model_fields, most=50)}"
    if fault["type"] == "missing":
        return f'{name} is missing. Add a line such as {name} = "cases.csv".'
    return (
        f"{name} cannot be {content[name]!r}. {fault['msg'].replace('Input should', 'It should')}."
    )


def _anchored(job: Job, folder: Path) -> Job:
    def anchor(source: str) -> str:
        return source if is_remote(source) else str(folder / Path(source).expanduser())

    changes: dict[str, Any] = {
        "source": [anchor(source) for source in job.source],
        "out": folder / job.out.expanduser(),
        "checkpoint": job.checkpoint and folder / job.checkpoint.expanduser(),
    }
    if isinstance(job.population, str) and not job.population.isdigit():
        changes["population"] = anchor(job.population)
    return job.model_copy(update=changes)


def is_remote(source: str) -> bool:
    return source.lower().startswith(("http://", "https://")) or source in ("brazil", "italy")
