"""From the models that a user chose, and their options, to forecasters."""

from collections.abc import Iterable

from hybrid.errors import HybridError
from hybrid.forecasters.protocol import Forecaster
from hybrid.forecasters.registry import DEFAULT_MODEL, build_each, spec_of
from hybrid.options.catalogue import ModelOptions
from hybrid.options.keywords import listed, settle

Models = str | Forecaster | Iterable[str | Forecaster]


def choose_models(models: Models | None, options: ModelOptions | None = None) -> list[Forecaster]:
    """Build the named models, and refuse an option that none of them would use."""
    choices: list[str | Forecaster] = listed(models) or [DEFAULT_MODEL]
    names = list(dict.fromkeys(name for name in choices if isinstance(name, str)))
    options = with_usual_members(names, settle(ModelOptions, options or {}))
    built = dict(zip(names, build_each(names, options), strict=True))
    forecasters = [
        built.pop(choice) if isinstance(choice, str) else _checked(choice)
        for choice in choices
        if not isinstance(choice, str) or choice in built
    ]
    labels = [forecaster.name for forecaster in forecasters]
    if repeated := [label for label in labels if labels.count(label) > 1]:
        raise HybridError(f"Two models are named {repeated[0]!r}. Give each its own `name`.")
    return forecasters


def with_usual_members(names: list[str], options: ModelOptions) -> ModelOptions:
    """Unless it is given `members`, an ensemble pools the other chosen models."""
    others = [name for name in names if not spec_of(name).pools]
    return options if others == names or options["members"] else options | {"members": others}


def _checked(candidate: object) -> Forecaster:
    if isinstance(candidate, type) or not isinstance(candidate, Forecaster):
        raise HybridError(
            f"{candidate!r} is not a model. Give a model's name, or an object that has "
            "`name`, `fit` and `predict` (see hybrid.Forecaster)."
        )
    return candidate
