"""The hybrids: a learner forecasts β, γ and μ, and SIRD turns them into counts."""

from hybrid.forecasters.learning import LearningForecaster
from hybrid.forecasters.paired import assemble
from hybrid.forecasters.views.rates import DailyRates, LogRates
from hybrid.options.catalogue import ModelOptions


def build(name: str, options: ModelOptions) -> LearningForecaster:
    return assemble(name, options, {None: LogRates(), "paper": DailyRates()})
