"""Three learners, each on the rates (a hybrid) or on the counts (its direct twin)."""

from collections.abc import Mapping

from hybrid.errors import HybridError, suggest
from hybrid.forecasters.learners.arima import Arima
from hybrid.forecasters.learners.lstm import Lstm
from hybrid.forecasters.learning import LearningForecaster
from hybrid.forecasters.registry import ModelOptions
from hybrid.forecasters.trained_lstms import TrainedLstms
from hybrid.forecasters.views.protocol import WEEK, View

_ARIMAS = {
    # Overlapping weeks would need long moving averages; whole weeks need few lags.
    None: Arima(step=WEEK, first_lags=(1, 0), most_lags=2, most_differences=1),
    "paper": Arima(),
}


def assemble(
    name: str, options: ModelOptions, views: Mapping[str | None, View]
) -> LearningForecaster:
    """The learner that `name` ends in, on the view that the preset chooses."""
    preset = options.preset
    if preset is not None and preset not in views:
        raise HybridError(f"There is no preset {preset!r}. {suggest(preset, filter(None, views))}")
    if name.endswith("arima"):
        return LearningForecaster(name, _ARIMAS[preset], views[preset])
    if options.checkpoint is not None:
        return TrainedLstms(name, options.checkpoint, preset, views)
    return LearningForecaster(name, Lstm(recursive=name.endswith("single")), views[preset])
