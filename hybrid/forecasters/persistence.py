"""SIRD with last week's rates, held."""

from hybrid.forecasters.learners.protocol import Hold
from hybrid.forecasters.learning import LearningForecaster
from hybrid.forecasters.registry import ModelOptions
from hybrid.forecasters.views.rates import HeldRates


def build(name: str, options: ModelOptions) -> LearningForecaster:
    return LearningForecaster(name, Hold(), HeldRates())
