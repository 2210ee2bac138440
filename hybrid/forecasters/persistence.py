"""SIRD with last week's rates, held."""

import numpy as np

from hybrid.data.outbreak import Outbreak
from hybrid.epidemic.rates import extract_rates
from hybrid.epidemic.sird import simulate
from hybrid.forecasters.paths import Paths
from hybrid.forecasters.protocol import RegionalForecaster
from hybrid.forecasters.registry import ModelOptions
from hybrid.types import Array


class Persistence(RegionalForecaster[Array]):
    name = "sird-persistence"

    def fit_region(self, outbreak: Outbreak, horizon: int, seed: int) -> Array:
        return np.nan_to_num(extract_rates([outbreak], 7)[0][:, -1])

    def predict_region(
        self, fit: Array, outbreak: Outbreak, horizon: int, samples: int, rng: np.random.Generator
    ) -> Paths:
        rates = fit[:, None, None] * np.exp(rng.normal(0, 0.06, (3, samples, horizon)).cumsum(2))
        states = simulate(outbreak.compartments[:, -1], rates)
        return Paths(outbreak.population - states[0], states[3], states[2], rates)


def build(name: str, options: ModelOptions) -> Persistence:
    return Persistence()
