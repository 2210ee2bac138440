"""Running any forecaster so that a bad region, or a bad result, costs only itself."""

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from hybrid.data.outbreak import Outbreak
from hybrid.errors import Failure, HybridError
from hybrid.forecasters.interpretations import pool_interpretations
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
    ways = [[way.outbreak for way in o.interpretations] or [_plain(o)] for o in outbreaks]
    results: list[list[Paths | str]] = [[] for _ in outbreaks]
    # One round for each interpretation, so that a model is never given a series twice at once.
    for turn in range(max(map(len, ways), default=0)):
        rows = [row for row, own in enumerate(ways) if turn < len(own)]
        made = _checked_paths(forecaster, [ways[row][turn] for row in rows], horizon, samples, seed)
        for row, paths in zip(rows, made, strict=True):
            results[row].append(paths)
    return [
        _prediction(forecaster.name, outbreak, own, seed)
        for outbreak, own in zip(outbreaks, results, strict=True)
    ]


def _plain(outbreak: Outbreak) -> Outbreak:
    """Without nowcasts, which an ensemble's members would otherwise each draw again."""
    return replace(outbreak, nowcasts={}) if outbreak.nowcasts else outbreak


def _prediction(
    model: str, outbreak: Outbreak, results: list[Paths | str], seed: int
) -> Prediction | Failure:
    if faults := [result for result in results if isinstance(result, str)]:
        return outbreak.key.failure(faults[0], model)
    return pool_interpretations(model, outbreak, cast(list[Paths], results), seed)


def _checked_paths(
    forecaster: Forecaster, outbreaks: Sequence[Outbreak], horizon: int, samples: int, seed: int
) -> list[Paths | str]:
    """Each outbreak's paths, or why it has none."""
    try:
        forecaster.fit(outbreaks, horizon, seed)
        results = list(zip(outbreaks, forecaster.predict(samples), strict=True))
    except Exception as error:
        if len(outbreaks) > 1:  # Find the series at fault by trying each alone.
            return [_checked_paths(forecaster, [o], horizon, samples, seed)[0] for o in outbreaks]
        results = [(outbreaks[0], error)]
    return [_fault(paths, o, (samples, horizon)) or cast(Paths, paths) for o, paths in results]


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
        if (totals := np.asarray(totals)).shape != shape:
            return f"The paths of {name} have shape {totals.shape}. Return {shape}."
        if not np.isfinite(totals).all():
            return f"The paths of {name} are not all finite. Try another --model."
        first_rise = totals[:, 0].min() - getattr(outbreak, name)[-1]
        if np.diff(totals, axis=1).min(initial=first_rise) < -slack:
            return f"A path lowers cumulative {name}. {remedy}"
    removed = sum(totals for totals in (result.deaths, result.recovered) if totals is not None)
    if result.cases.max() > outbreak.population + slack or (removed > result.cases + slack).any():
        return f"A path has a negative compartment. {remedy}"
    return ""
