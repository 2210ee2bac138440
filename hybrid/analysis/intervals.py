"""Standard errors and 95% intervals from bootstrap replicas."""

from dataclasses import dataclass

import numpy as np

from hybrid.types import Array

# With 199, the 2.5% and 97.5% points are the fifth from either end.
REPLICAS = 199


@dataclass(frozen=True)
class Estimate:
    value: float = np.nan
    standard_error: float = np.nan
    low: float = np.nan
    high: float = np.nan

    @classmethod
    def of(cls, values: Array) -> "Estimate":
        """From the fit's own value, followed by the value on each replica.

        The standard error is half the central 68%, which a few runaway replicas cannot swamp.
        """
        levels = [0.025, 0.1587, 0.8413, 0.975]
        ranks = np.round(np.multiply(levels, len(values))).astype(int) - 1
        low, below, above, high = np.sort(values[1:])[ranks].tolist()
        value = float(values[0])
        return cls(value, (above - below) / 2, min(low, value), max(high, value))

    def columns(self, name: str) -> dict[str, float]:
        return {name: self.value, f"{name}_low": self.low, f"{name}_high": self.high}
