"""The built-in models by name. A model's libraries load only when it is asked for."""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

from hybrid.errors import HybridError, suggest
from hybrid.options.catalogue import ModelOptions, flag_of
from hybrid.options.keywords import chosen, with_options

if TYPE_CHECKING:
    from hybrid.forecasters.protocol import Forecaster

DEFAULT_MODEL = "sird-pretrained"


@dataclass(frozen=True)
class ModelSpec:
    module: str
    """It has `build(name, options) -> Forecaster`."""
    options: tuple[str, ...] = ()
    """Those of `ModelOptions` that it takes."""
    has_rates: bool = False
    """Whether SIRD drives its paths, so that a scenario can change them."""
    tunable: bool = False
    """Whether a job can fine-tune it."""
    needs_a_year: bool = False
    """Whether it refuses an outbreak that began less than a year ago."""

    @property
    def pools(self) -> bool:
        return "members" in self.options


_LSTM, _GROWTH = ("preset", "checkpoint"), ModelSpec("growth", ("preset", "span", "noise"))
MODELS = {
    "sird-pretrained": ModelSpec(
        "pretrained.forecaster", ("checkpoint",), has_rates=True, tunable=True
    ),
    "sird-arima": ModelSpec("hybrids", ("preset",), has_rates=True),
    "sird-lstm-single": ModelSpec("hybrids", _LSTM, has_rates=True),
    "sird-lstm-multi": ModelSpec("hybrids", _LSTM, has_rates=True),
    "direct-arima": ModelSpec("direct", ("preset",)),
    "direct-lstm-single": ModelSpec("direct", _LSTM),
    "direct-lstm-multi": ModelSpec("direct", _LSTM),
    "growth-ensemble": _GROWTH,
    "growth-exponential": _GROWTH,
    "growth-logistic": _GROWTH,
    "growth-gompertz": _GROWTH,
    "growth-richards": _GROWTH,
    "ensemble": ModelSpec("ensemble", ("members",)),
    "sird-persistence": ModelSpec("persistence", has_rates=True),
    "usual-season": ModelSpec("usual_season", needs_a_year=True),
    "baseline": ModelSpec("baseline"),
}
OUTBREAK_MODELS = tuple(name for name, spec in MODELS.items() if not spec.needs_a_year)
DEFAULT_MEMBERS = ("sird-pretrained", "sird-arima", "sird-lstm-multi")


@with_options
def model(name: str = DEFAULT_MODEL, **options: Unpack[ModelOptions]) -> "Forecaster":
    """A built-in forecaster. An option that it does not use is an error.

    Args:
        name: The model's name, as for `--model`.

    Examples:
        >>> curve = hybrid.model("growth-logistic", span=35)
        >>> forecast = hybrid.forecast(hybrid.example(), curve, region="Midland", horizon=7)
        >>> print(*forecast.summary().model_id.unique())
        growth-logistic
    """
    refuse_unused(options, with_members([name], options))
    return import_module(f"hybrid.forecasters.{MODELS[name].module}").build(name, options)


def spec_of(name: str) -> ModelSpec:
    if name not in MODELS:
        raise HybridError(f"There is no model {name!r}. {suggest(name, MODELS)}")
    return MODELS[name]


def may_have_rates(forecaster: "Forecaster") -> bool:
    """A pool has them if all its members do. A user's model shows it only in its paths."""
    if spec := MODELS.get(forecaster.name):
        members = getattr(forecaster, "members", ())
        return all(map(may_have_rates, members)) if spec.pools else spec.has_rates
    return True


def with_members(names: Sequence[str], options: ModelOptions) -> list[str]:
    """These models, and those that any of them pools."""
    pools = [spec_of(name).pools for name in names]
    return [*names, *((options["members"] or DEFAULT_MEMBERS) if any(pools) else ())]


def refuse_unused(options: ModelOptions, names: Sequence[str]) -> None:
    used = {option for name in names for option in spec_of(name).options}
    for option in chosen(ModelOptions, options).keys() - used:
        users = ", ".join(name for name, spec in MODELS.items() if option in spec.options)
        raise HybridError(
            f"None of the chosen models uses {flag_of(option)}. "
            f"Leave it out, or choose a model that does: {users}."
        )


def build_each(names: Sequence[str], options: ModelOptions) -> list["Forecaster"]:
    """Each model with the options that it takes. A checkpoint is for one model only."""
    from hybrid.checkpoint import Checkpoint

    everyone, given, owner = with_members(names, options), chosen(ModelOptions, options), None
    refuse_unused(options, everyone)
    if (path := options["checkpoint"]) is not None and (
        owner := Checkpoint.load(Path(path)).model
    ) not in everyone:
        raise HybridError(
            f"{path} was trained for {owner}, not {' or '.join(everyone)}. "
            f"Choose {owner}, or leave out --checkpoint."
        )
    forecasters = []
    for name in names:
        served = with_members([name], options)
        used = {option for member in served for option in MODELS[member].options}
        used -= set() if owner in served else {"checkpoint"}
        forecasters.append(model(name, **{key: given[key] for key in given.keys() & used}))
    return forecasters
