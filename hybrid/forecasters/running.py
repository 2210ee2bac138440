"""Running any forecaster so that a bad region, or a bad result, costs only itself."""

from collections.abc import Sequence

import numpy as np

from hybrid.data.outbreak import Outbreak
from hybrid.errors import Failure, HybridError
from hybrid.forecasters.paths import Paths
from hybrid.forecasters.prediction import Prediction
from hybrid.forecasters.protocol import Forecaster
from hybrid.signals import SERIES

DEFAULT_PATHS = 1000


def predict_regions(
    forecaster: Forecaster,
    outbreaks: Sequence[Outbreak],
    horizon: int,
    samples: int = DEFAULT_PATHS,
    seed: int = 0,
) -> list[Prediction | Failure]:
    """Fit and predict; one checked prediction or one failure for each outbreak, in order."""
    if not outbreaks:
        return []
    try:
        forecaster.fit(outbreaks, horizon, seed)
        results = list(zip(outbreaks, forecaster.predict(samples), strict=True))
    except Exception as error:
        if len(outbreaks) > 1:  # Find the regions at fault by trying each alone.
            return [predict_regions(forecaster, [o], horizon, samples, seed)[0] for o in outbreaks]
        results = [(outbreaks[0], error)]
    return [
        outbreak.key.failure(fault, forecaster.name)
        if (fault := _fault(result, outbreak, (samples, horizon))) or not isinstance(result, Paths)
        else Prediction(forecaster.name, outbreak, result)
        for outbreak, result in results
    ]


def _fault(result: object, outbreak: Outbreak, shape: tuple[int, int]) -> str:
    """Why `result` is no valid forecast; empty if it is one."""
    if isinstance(result, HybridError):
        return result.message
    if isinstance(result, Exception):
        return f"The model failed with {type(result).__name__}: {result}. Try another --model."
    if not isinstance(result, Paths):
        return f"predict() gave a {type(result).__name__}. Return one hybrid.Paths a region."
    slack = 1e-9 * outbreak.population
    remedy = "Build the paths with Paths.from_daily."
    for name in SERIES:
        if (totals := getattr(result, name)) is None:
            continue
        if np.shape(totals) != shape:
            return f"The paths of {name} have shape {np.shape(totals)}. Return {shape}."
        if not np.isfinite(totals).all():
            return f"The paths of {name} are not all finite. Try another --model."
        if np.diff(totals, axis=1, prepend=getattr(outbreak, name)[-1]).min() < -slack:
            return f"A path lowers cumulative {name}. {remedy}"
    removed = sum(totals for totals in (result.deaths, result.recovered) if totals is not None)
    if result.cases.max() > outbreak.population + slack or (removed > result.cases + slack).any():
        return f"A path has a negative compartment. {remedy}"
    return ""
