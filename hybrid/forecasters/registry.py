"""The built-in models by name. A model's libraries load only when it is asked for."""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from hybrid.errors import HybridError, suggest

if TYPE_CHECKING:
    from hybrid.forecasters.protocol import Forecaster

DEFAULT_MODEL = "sird-pretrained"

# Each module has `build(name, options) -> Forecaster`.
MODELS = {
    "sird-pretrained": "pretrained.forecaster",
    "sird-arima": "hybrids",
    "sird-lstm-single": "hybrids",
    "sird-lstm-multi": "hybrids",
    "direct-arima": "direct",
    "direct-lstm-single": "direct",
    "direct-lstm-multi": "direct",
    "growth-ensemble": "growth",
    "growth-exponential": "growth",
    "growth-logistic": "growth",
    "growth-gompertz": "growth",
    "growth-richards": "growth",
    "ensemble": "ensemble",
    "sird-persistence": "persistence",
    "baseline": "baseline",
}


@dataclass(frozen=True)
class ModelOptions:
    """Settings that some models take; see `model`."""

    checkpoint: Path | None = None
    preset: str | None = None
    members: tuple[str, ...] = ()
    span: int | None = None
    noise: str | None = None


def model(
    name: str = DEFAULT_MODEL,
    *,
    checkpoint: str | Path | None = None,
    preset: str | None = None,
    members: Sequence[str] = (),
    span: int | None = None,
    noise: str | None = None,
) -> "Forecaster":
    """A built-in forecaster.

    `checkpoint` holds trained weights. `preset="paper"` gives the published settings. `members`
    are the models that `ensemble` pools. The growth models fit the last `span` days instead of
    the current wave, and bootstrap with `noise`, "poisson" or "negative-binomial".
    """
    if name not in MODELS:
        raise HybridError(f"There is no model {name!r}. {suggest(name, MODELS)}")
    path = None if checkpoint is None else Path(checkpoint)
    options = ModelOptions(path, preset, tuple(members), span, noise)
    return import_module(f"hybrid.forecasters.{MODELS[name]}").build(name, options)
