"""The counts themselves, for the direct models."""

import numpy as np

from hybrid.data.outbreak import Outbreak
from hybrid.forecasters.views.protocol import (
    DEEPEST_FALL,
    TRICKLE,
    Course,
    View,
    case_history,
    damp_changes,
    highest_surge,
    weekly_means,
)
from hybrid.signals import FLOWS
from hybrid.types import Array


class LogCounts(View):
    """The logarithms of a week's new cases, recoveries and deaths."""

    columns = ("cases", "recoveries", "deaths")

    def series(self, outbreak: Outbreak) -> Array:
        means = weekly_means(np.diff([getattr(outbreak, name) for name in FLOWS]))
        lately = [np.convolve(row, np.ones(56) / 56)[: len(row)] for row in means]
        return np.log(np.maximum(means, np.exp(-DEEPEST_FALL) * np.array(lately)) + TRICKLE).T

    def damp(self, last: Array, forecasts: Array) -> Array:
        return damp_changes(last, forecasts)

    def course(self, outbreak: Outbreak, forecast: Array, errors: Array) -> Course:
        errors = np.minimum(errors, np.log(highest_surge(len(forecast)))[:, None])
        logs = np.minimum(forecast + errors, np.log(outbreak.population)).transpose(2, 0, 1)
        flows = np.maximum(np.exp(logs) - TRICKLE, 0)
        if (wait := outbreak.recovery_days) is not None:
            earlier = np.tile(np.diff(case_history(outbreak, wait))[-wait:], (len(errors), 1))
            due = np.hstack([earlier, flows[0]])[:, : len(forecast)]
            flows[1] = np.maximum(due - flows[2], 0)
        return Course(flows)


class Compartments(View):
    """The paper's: I, R and D as they are. S is the rest of the population."""

    columns = ("infected", "recovered", "deaths")
    smoothed = False

    def series(self, outbreak: Outbreak) -> Array:
        return outbreak.compartments[1:].T

    def course(self, outbreak: Outbreak, forecast: Array, errors: Array) -> Course:
        infected, recovered, deaths = (forecast + errors).transpose(2, 0, 1)
        totals = np.stack([infected + recovered + deaths, recovered, deaths])
        start = np.array([getattr(outbreak, name)[-1] for name in FLOWS])[:, None, None]
        added = np.maximum.accumulate(np.maximum(totals - start, 0), axis=2)
        return Course(np.diff(added, axis=2, prepend=0))
