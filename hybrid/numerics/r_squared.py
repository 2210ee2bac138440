"""The coefficient of determination, for fits and forecasts alike."""

import numpy as np

from hybrid.types import Array


def r_squared(predicted: Array, observed: Array) -> float:
    """The share of the observations' variance that is explained; NaN if they have none."""
    spread = np.var(observed)
    return float(1 - np.mean((predicted - observed) ** 2) / spread) if spread > 0 else np.nan
