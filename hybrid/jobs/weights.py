"""Which weights a run forecasts with: the shipped ones, the user's, or fine-tuned ones."""

import datetime
import shutil
from collections.abc import Sequence
from pathlib import Path

from hybrid.api.models import with_usual_members
from hybrid.data.dataset import Dataset, snapshot_of
from hybrid.errors import HybridError
from hybrid.files import file_hash
from hybrid.forecasters.registry import DEFAULT_MODEL, MODELS, spec_of, with_members
from hybrid.jobs.job import Job
from hybrid.jobs.manifest import CHECKPOINT, Weights
from hybrid.jobs.store import StoredRun
from hybrid.options.catalogue import ModelChoice, ModelOptions, SeedOption
from hybrid.options.keywords import listed
from hybrid.periods import STALE_DAYS


def base_weights(job: Job) -> Weights | None:
    """The weights before any fine-tuning; None if the job's models have none."""
    names = listed(job.options(ModelChoice)["model"]) or [DEFAULT_MODEL]
    options = with_usual_members(names, job.options(ModelOptions))
    is_used = any(spec_of(name).tunable for name in with_members(names, options))
    if job.finetune_every_days and not is_used:
        tunable = " or ".join(name for name, spec in MODELS.items() if spec.tunable)
        raise HybridError(
            f"Only {tunable} can be fine-tuned. Add it to models, or remove finetune_every_days."
        )
    if job.checkpoint is None and not is_used:
        return None
    path = job.checkpoint or _shipped()
    try:
        digest = file_hash(path)
    except OSError as error:
        raise HybridError(
            f"Cannot read the checkpoint {path}: {error.strerror}. Check the path in the job file."
        ) from error
    return Weights(sha256=digest, base_sha256=digest, base_is_shipped=job.checkpoint is None)


def has_same_base(job: Job, earlier: Weights | None) -> bool:
    """The package's version stands for the shipped weights: finding those would load PyTorch."""
    if job.checkpoint is None:
        return earlier is None or earlier.base_is_shipped
    base = base_weights(job)
    return bool(base and earlier and earlier.base_sha256 == base.sha256)


def tuned_weights(
    job: Job,
    base: Weights,
    data: Dataset,
    origins: Sequence[datetime.date],
    runs: Sequence[StoredRun],
    path: Path,
) -> Weights:
    """Write to `path` weights that were tuned recently, on nothing after the regions' `origins`.

    A region whose data ended long ago does not hold the others back; the model will refuse it.
    """
    newest = max(origins)
    origin = min(day for day in origins if (newest - day).days <= STALE_DAYS)
    for run in reversed(runs):
        if (weights := run.manifest.checkpoint) and _can_reuse(run, weights, job, base, origin):
            shutil.copyfile(run.folder / CHECKPOINT, path)
            return weights
    from hybrid.training.config import Finetuning
    from hybrid.training.finetuning import finetune

    outbreaks, _ = snapshot_of(data, job.plan_options(origin)).outbreaks(data.series)
    settings = Finetuning(steps=job.finetune_steps, **job.options(SeedOption))
    outcome = finetune(outbreaks, settings, job.checkpoint)
    outcome.checkpoint.save(path)
    tuned = {"sha256": file_hash(path), "tuned_to": origin, "notes": outcome.notes}
    return base.model_copy(update=tuned)


def _can_reuse(
    run: StoredRun, weights: Weights, job: Job, base: Weights, origin: datetime.date
) -> bool:
    path, settings = run.folder / CHECKPOINT, run.manifest.settings
    return (
        weights.tuned_to is not None
        and 0 <= (origin - weights.tuned_to).days < (job.finetune_every_days or 0)
        and weights.base_sha256 == base.sha256
        and settings.finetune_steps == job.finetune_steps
        and settings.options(SeedOption) == job.options(SeedOption)
        and path.is_file()
        and file_hash(path) == weights.sha256
    )


def _shipped() -> Path:
    from hybrid.forecasters.pretrained.weights import SHIPPED

    return SHIPPED
