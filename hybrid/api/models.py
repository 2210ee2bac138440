"""From the models that a user chose, and their options, to forecasters."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, replace
from fnmatch import fnmatch

from hybrid.errors import HybridError, suggest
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

    `ensemble` pools `options.members`, or else the other names.
    """
    options = options or ModelOptions()
    chosen = [models] if isinstance(models, str) or not isinstance(models, Iterable) else [*models]
    chosen = chosen or [DEFAULT_MODEL]
    names = [name for name in chosen if isinstance(name, str)]
    for name in (*names, *options.members):
        if name not in MODELS:
            raise HybridError(f"There is no model {name!r}. {suggest(name, MODELS)}")
    if "ensemble" in names and not options.members:
        options = replace(
            options, members=tuple(dict.fromkeys(n for n in names if n != "ensemble"))
        )
    _refuse_unused(options, [*names, *(options.members if "ensemble" in names else ())])
    forecasters = [
        _build(choice, options) if isinstance(choice, str) else _checked(choice)
        for position, choice in enumerate(chosen)
        if not (isinstance(choice, str) and choice in chosen[:position])
    ]
    labels = [forecaster.name for forecaster in forecasters]
    if repeated := [label for label in labels if labels.count(label) > 1]:
        raise HybridError(f"Two models are named {repeated[0]!r}. Give each its own `name`.")
    return forecasters


def _build(name: str, options: ModelOptions) -> Forecaster:
    served = [name, *(options.members if name == "ensemble" else ())]
    return model(
        name, **{key: value for key, value in asdict(options).items() if _used(key, served)}
    )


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
