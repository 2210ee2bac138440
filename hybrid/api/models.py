"""From the models that a user chose, and their options, to forecasters."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, replace
from fnmatch import fnmatch
from pathlib import Path

from hybrid.checkpoint import Checkpoint
from hybrid.errors import HybridError, suggest
from hybrid.forecasters.ensemble import DEFAULT_MEMBERS
from hybrid.forecasters.protocol import Forecaster
from hybrid.forecasters.registry import DEFAULT_MODEL, MODELS, ModelOptions, model

Models = str | Forecaster | Iterable[str | Forecaster]

# The models that use each option.
_USERS = {
    "checkpoint": ("sird-pretrained", "*-lstm-*"),
    "preset": ("*-arima", "*-lstm-*", "growth-*"),
    "members": ("ensemble",),
    "span": ("growth-*",),
    "noise": ("growth-*",),
}


def choose_models(models: Models, options: ModelOptions | None = None) -> list[Forecaster]:
    """Build the named models, and refuse an option that none of them would use.

    `ensemble` pools `options.members`, or else the other names, or else its usual members.
    """
    options = options or ModelOptions()
    chosen = [models] if isinstance(models, str) or not isinstance(models, Iterable) else [*models]
    chosen = chosen or [DEFAULT_MODEL]
    names = [name for name in chosen if isinstance(name, str)]
    for name in (*names, *options.members):
        if name not in MODELS:
            raise HybridError(f"There is no model {name!r}. {suggest(name, MODELS)}")
    if "ensemble" in names and not options.members:
        others = tuple(dict.fromkeys(name for name in names if name != "ensemble"))
        options = replace(options, members=others or DEFAULT_MEMBERS)
    everyone = [*names, *(options.members if "ensemble" in names else ())]
    _refuse_unused(options, everyone)
    owner = _checkpoint_owner(options.checkpoint, everyone)
    forecasters = [
        _build(choice, options, owner) if isinstance(choice, str) else _checked(choice)
        for position, choice in enumerate(chosen)
        if not (isinstance(choice, str) and choice in chosen[:position])
    ]
    labels = [forecaster.name for forecaster in forecasters]
    if repeated := [label for label in labels if labels.count(label) > 1]:
        raise HybridError(f"Two models are named {repeated[0]!r}. Give each its own `name`.")
    return forecasters


def _build(name: str, options: ModelOptions, owner: str | None) -> Forecaster:
    served = [name, *(options.members if name == "ensemble" else ())]
    if owner not in served:
        options = replace(options, checkpoint=None)
    used = {option: value for option, value in asdict(options).items() if _used(option, served)}
    return model(name, **used)


def _checkpoint_owner(checkpoint: Path | None, names: Sequence[str]) -> str | None:
    """A checkpoint is for one model, and the others run without it."""
    if checkpoint is None:
        return None
    if (owner := Checkpoint.load(checkpoint).model) not in names:
        raise HybridError(
            f"{checkpoint} was trained for {owner}, not {' or '.join(names)}. Use --model {owner}."
        )
    return owner


def _checked(candidate: object) -> Forecaster:
    if isinstance(candidate, type) or not isinstance(candidate, Forecaster):
        raise HybridError(
            f"{candidate!r} is not a model. Give a model's name, or an object that has "
            "`name`, `fit` and `predict` (see hybrid.Forecaster)."
        )
    return candidate


def _refuse_unused(options: ModelOptions, names: Sequence[str]) -> None:
    for option, value in asdict(options).items():
        if value not in (None, ()) and not _used(option, names):
            users = ", ".join(name for name in MODELS if _used(option, [name]))
            raise HybridError(
                f"None of the chosen models uses --{option.removesuffix('s')}. "
                f"Leave it out, or choose a --model that does: {users}."
            )


def _used(option: str, names: Sequence[str]) -> bool:
    return any(fnmatch(name, pattern) for name in names for pattern in _USERS[option])
