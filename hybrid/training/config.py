"""The training file: one task, its settings, and a sweep over some of them."""

from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from hybrid.errors import HybridError, suggest
from hybrid.options.catalogue import OriginOptions
from hybrid.options.settings import (
    OneOrMore,
    Positive,
    SourceSettings,
    Strict,
    Whole,
    read_toml,
    validate,
    with_settings,
)

CONFIG_VERSION = 1

Rate = Annotated[float, Field(gt=0, le=1)]


class Descent(Strict):
    """How one network is trained."""

    seed: Whole = 0
    steps: Positive = 300
    learning_rate: Rate = 5e-4
    batch_size: Positive = 24
    weight_decay: Annotated[float, Field(ge=0, le=1)] = 0.05
    validate_every: Positive = 50
    patience: Positive = 3
    """Validations without a new best after which training stops."""


class Pretraining(Descent):
    steps: Positive = 2000
    learning_rate: Rate = 5e-3
    validate_every: Positive = 250
    patience: Positive = 8
    members: Positive = 1
    width: Annotated[int, Field(strict=True, ge=4, le=1024)] = 128
    outbreaks: Positive = 4000
    dropout: Annotated[float, Field(ge=0, lt=1)] = 0


class Finetuning(Descent):
    validation_days: Annotated[int, Field(strict=True, ge=14, le=161)] = 84
    rehearsal_outbreaks: Whole = 500
    """Simulations that every other step trains on, so that nothing general is forgotten."""


class RegionalLstms(Strict):
    """The defaults are those of a forecast without a checkpoint."""

    model: Literal[
        "sird-lstm-single", "sird-lstm-multi", "direct-lstm-single", "direct-lstm-multi"
    ] = "sird-lstm-multi"
    preset: Literal["paper"] | None = None
    seed: Whole = 0
    horizon: Positive = 30
    steps: Positive | None = None
    patience: Positive | None = None
    lookback: Positive | None = None
    hidden_sizes: Annotated[OneOrMore[Positive], Field(min_length=1)] | None = None
    learning_rates: Annotated[OneOrMore[Rate], Field(min_length=1)] | None = None


@with_settings(OriginOptions)
class Data(SourceSettings):
    """What to train on."""


class _Common(Strict):
    version: Positive = 1
    task: str
    out: Path | None = None
    sweep: dict[str, Annotated[list[Any], Field(min_length=1)]] = Field(default_factory=dict)


class _PretrainFile(Pretraining, _Common):
    checkpoint: Path | None = None


class _FinetuneFile(Finetuning, Data, _Common):
    checkpoint: Path | None = None


class _LstmFile(RegionalLstms, Data, _Common):
    pass


Settings = Pretraining | Finetuning | RegionalLstms

_TASKS: dict[str, tuple[type[_Common], type[Settings]]] = {
    "pretrain": (_PretrainFile, Pretraining),
    "finetune": (_FinetuneFile, Finetuning),
    "lstm": (_LstmFile, RegionalLstms),
}
# These change what the validation loss measures, so their trials could not be compared.
_NOT_SWEPT = {"validation_days", "model", "preset", "horizon"}


@dataclass(frozen=True)
class Config:
    trials: list[Settings]
    """One for each combination of the swept values."""
    swept: list[str]
    out: Path
    data: Data | None
    base: Path | None
    """The checkpoint to start from, in place of random weights or the shipped ones."""


def load_config(path: Path) -> Config:
    """The training file at `path`, with its paths taken from that file's folder."""
    content = read_toml(path, CONFIG_VERSION)
    task = str(content.get("task", ""))
    if task not in _TASKS:
        cause = f"there is no task {task!r}" if task else "task is missing"
        raise HybridError(f"In {path}: {cause}. {suggest(task, _TASKS)}")
    whole, kind = _TASKS[task]
    file = validate(whole, content, path)
    sweepable = [name for name in kind.model_fields if name not in _NOT_SWEPT]
    for name in file.sweep:
        if name not in sweepable:
            raise HybridError(f"In {path}: {name!r} cannot be swept. {suggest(name, sweepable)}")

    fixed = file.model_dump(include=set(kind.model_fields))
    changes = [dict(zip(file.sweep, row, strict=True)) for row in product(*file.sweep.values())]
    folder = path.absolute().parent
    base = getattr(file, "checkpoint", None)
    return Config(
        trials=[validate(kind, fixed | change, path) for change in changes],
        swept=list(file.sweep),
        out=folder / (file.out or Path(f"{path.stem}-trained")).expanduser(),
        data=file.reading_from(folder) if isinstance(file, Data) else None,
        base=base and folder / base.expanduser(),
    )
