"""SIRD with last week's rates, held."""

from hybrid.forecasters.learners.protocol import Hold
from hybrid.forecasters.learning import LearningForecaster
from hybrid.forecasters.views.rates import HeldRates
from hybrid.options.catalogue import ModelOptions


def build(name: str, options: ModelOptions) -> LearningForecaster:
    forecaster = LearningForecaster(name, Hold(), HeldRates())
    forecaster.quick = True
    return forecaster
