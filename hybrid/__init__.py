"""Epidemic forecasts from time-varying SIRD rates.

The names in `__all__` are the public API; submodules are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from hybrid.errors import Failure, HybridError
from hybrid.version import __version__

if TYPE_CHECKING:
    from hybrid.data.outbreak import Outbreak as Outbreak

# Loaded on first use, so that `hybrid --help` need not wait for pandas.
_EXPORTS = {
    "hybrid.data.reading": ["read"],
    "hybrid.data.example": ["example"],
    "hybrid.data.dataset": ["Dataset"],
    "hybrid.data.outbreak": ["Outbreak"],
    "hybrid.forecasters.protocol": ["Forecaster"],
    "hybrid.forecasters.paths": ["Paths"],
    "hybrid.forecasters.registry": ["model"],
    "hybrid.api.forecasting": ["forecast", "Forecast"],
    "hybrid.api.rates": ["rates"],
    "hybrid.api.comparing": ["compare", "Comparison"],
    "hybrid.api.fitting": [
        "fit_growth",
        "fit_compartments",
        "fit_underreporting",
        "fit_phases",
        "Fit",
    ],
    "hybrid.api.training": ["train", "Training"],
    "hybrid.jobs.running": ["run", "Run"],
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names}

__all__ = ["Failure", "HybridError", "__version__"]
__all__.extend(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'hybrid' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
