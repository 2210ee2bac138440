"""The hybrids' twins: the same learners on the counts, without SIRD."""

from hybrid.forecasters.learning import LearningForecaster
from hybrid.forecasters.paired import assemble
from hybrid.forecasters.views.counts import Compartments, LogCounts
from hybrid.options.catalogue import ModelOptions


def build(name: str, options: ModelOptions) -> LearningForecaster:
    return assemble(name, options, {None: LogCounts(), "paper": Compartments()})
