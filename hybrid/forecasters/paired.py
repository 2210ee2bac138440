"""Three learners, each on the rates (a hybrid) or on the counts (its direct twin)."""

from collections.abc import Mapping
from pathlib import Path

from hybrid.forecasters.learners.arima import Arima
from hybrid.forecasters.learners.lstm import Lstm
from hybrid.forecasters.learning import LearningForecaster
from hybrid.forecasters.trained_lstms import TrainedLstms
from hybrid.forecasters.views.protocol import WEEK, View
from hybrid.options.catalogue import ModelOptions

_ARIMAS = {
    # Overlapping weeks would need long moving averages; whole weeks need few lags.
    None: Arima(step=WEEK, first_lags=(1, 0), most_lags=2, most_differences=1),
    "paper": Arima(),
}


def assemble(
    name: str, options: ModelOptions, views: Mapping[str | None, View]
) -> LearningForecaster:
    """The learner that `name` ends in, on the view that the preset chooses."""
    preset = options["preset"]
    if name.endswith("arima"):
        return LearningForecaster(name, _ARIMAS[preset], views[preset])
    if (checkpoint := options["checkpoint"]) is not None:
        return TrainedLstms(name, Path(checkpoint), preset, views)
    return LearningForecaster(name, Lstm(recursive=name.endswith("single")), views[preset])
