"""Running any forecaster so that a bad series, or a bad result, costs only itself."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar, cast

import numpy as np

from hybrid.data.compartments import as_outbreak, with_compartments
from hybrid.data.keys import SeriesKey
from hybrid.data.outbreak import Outbreak
from hybrid.data.series import Series
from hybrid.errors import Failure, HybridError
from hybrid.forecasters.alternatives import pool_alternatives
from hybrid.forecasters.beds.census import following
from hybrid.forecasters.compartment_paths import as_series_paths
from hybrid.forecasters.paths import Paths
from hybrid.forecasters.prediction import Prediction
from hybrid.forecasters.protocol import Forecaster, attempt
from hybrid.forecasters.series_forecaster import SeriesForecaster
from hybrid.forecasters.series_paths import SeriesPaths
from hybrid.periods import DAY, MONTH
from hybrid.signals import SERIES
from hybrid.types import Array

DEFAULT_PATHS = 1000
# A series that is further behind has stopped, if only for the summer.
_MOST_DAYS_LATE = 62
Item = TypeVar("Item")


def served_by(forecaster: Forecaster, keys: Iterable[SeriesKey]) -> list[SeriesKey]:
    """A model of outbreaks is given no beds or wastewater, unless there is nothing else."""
    return list(keys) if isinstance(forecaster, SeriesForecaster) else with_compartments(keys)


def is_joint(forecaster: Forecaster) -> bool:
    """Whether it learns from the file's other series."""
    if isinstance(forecaster, SeriesForecaster):
        return type(forecaster).learn is not SeriesForecaster.learn
    return hasattr(forecaster, "study")


def studied(
    forecaster: Forecaster, series: Sequence[Series], horizon: int, seed: int
) -> Forecaster:
    """The model once it has seen all of a file's series, if it learns from them."""
    if not (series and is_joint(forecaster)):
        return forecaster
    if isinstance(forecaster, SeriesForecaster):
        return forecaster.learn([one.expected for one in series], horizon, seed)
    served = set(served_by(forecaster, (one.key for one in series if one.period != MONTH)))
    outbreaks = [as_outbreak(one.expected) for one in series if one.key in served]
    return cast(Any, forecaster).study(outbreaks, horizon, seed) if outbreaks else forecaster


def days_to_forecast(horizon: int, last_day: int, series: Series) -> int:
    """A series whose last weeks or months are late still reaches those that the others do."""
    period, own = series.period, series.last_day
    late = int(period.ends(own, period.steps(own, last_day + 1) - 1)) - own
    is_due = period != DAY and period.within(own, horizon) and 0 < late <= _MOST_DAYS_LATE
    return horizon + late if is_due else horizon


def predict_series(
    forecaster: Forecaster,
    series: Sequence[Series],
    horizon: int,
    samples: int = DEFAULT_PATHS,
    seed: int = 0,
) -> list[Prediction | Failure]:
    """One checked prediction of `horizon` days, or one failure, for each series in order."""
    ways = [[way.series for way in one.alternatives] or [_plain(one)] for one in series]
    results: list[list[SeriesPaths | str]] = [[] for _ in series]
    # One round for each alternative, so that a model is never given a series twice at once.
    for turn in range(max(map(len, ways), default=0)):
        rows = [row for row, own in enumerate(ways) if turn < len(own)]
        made = checked_paths(forecaster, [ways[row][turn] for row in rows], horizon, samples, seed)
        for row, paths in zip(rows, made, strict=True):
            results[row].append(paths)
    found = [
        _prediction(forecaster.name, one, own, seed)
        for one, own in zip(series, results, strict=True)
    ]
    if not getattr(forecaster, "follows_inflow", False):
        return found
    return [_with_inflow(forecaster, one, samples, seed) for one in found]


def _with_inflow(
    forecaster: Forecaster, own: Prediction | Failure, samples: int, seed: int
) -> Prediction | Failure:
    """The inflow gets the very paths here that it has in its own forecast."""
    if isinstance(own, Failure) or (inflow := own.series.inflow) is None:
        return own
    horizon = int(own.horizons[-1]) + max(own.series.last_day - inflow.last_day, 0)
    [filling] = predict_series(forecaster, [inflow], horizon, samples, seed)
    if isinstance(filling, Prediction):
        return following(own, filling, seed)
    note = f"Its {inflow.signal.noun} could not be forecast, so only its own past is used."
    return replace(own, paths=replace(own.paths, notes=(*own.paths.notes, note)))


def _plain(series: Series) -> Series:
    """Without nowcasts, which are drawn from only once."""
    return replace(series, nowcasts={}) if series.nowcasts else series


def _prediction(
    model: str, series: Series, results: list[SeriesPaths | str], seed: int
) -> Prediction | Failure:
    if faults := [result for result in results if isinstance(result, str)]:
        return series.key.failure(faults[0], model)
    return pool_alternatives(model, series, cast(list[SeriesPaths], results), seed)


def checked_paths(
    forecaster: Forecaster, series: Sequence[Series], horizon: int, samples: int, seed: int
) -> list[SeriesPaths | str]:
    """Each series' paths, or why it has none."""
    steps = {one: one.period.within(one.last_day, horizon) for one in series}
    run = _on_series if isinstance(forecaster, SeriesForecaster) else _on_outbreaks
    within = [one for one in series if steps[one]]
    made = _apart_if_need_be(partial(run, forecaster, horizon, samples, seed), within)
    results = dict(zip(within, made, strict=True))
    return [
        _fault(results[one], one, (samples, steps[one])) or cast(SeriesPaths, results[one])
        if steps[one]
        else f"The data is {one.period.adjective}. "
        f"Ask for a --horizon of at least {one.period.days} days."
        for one in series
    ]


def _apart_if_need_be(
    run: Callable[[Sequence[Item]], Sequence[object]], items: Sequence[Item]
) -> list[object]:
    """If all fail together, the one at fault is found by trying each alone."""
    try:
        return [result for _, result in zip(items, run(items), strict=True)] if items else []
    except Exception as error:
        return [_apart_if_need_be(run, [item])[0] for item in items] if items[1:] else [error]


def _on_series(
    forecaster: Forecaster, horizon: int, samples: int, seed: int, series: Sequence[Series]
) -> Sequence[object]:
    steps = [one.period.within(one.last_day, horizon) for one in series]
    return cast(SeriesForecaster, forecaster).forecast_each(series, steps, samples, seed)


def _on_outbreaks(
    forecaster: Forecaster, horizon: int, samples: int, seed: int, series: Sequence[Series]
) -> Sequence[object]:
    def converted(paths: object, outbreak: Outbreak, one: Series) -> SeriesPaths:
        return as_series_paths(_sound(paths, outbreak, (samples, horizon)), outbreak, one)

    outbreaks = [as_outbreak(one) for one in series]
    forecaster.fit(outbreaks, horizon, seed)
    made = zip(forecaster.predict(samples), outbreaks, series, strict=True)
    return [attempt(converted, *each) for each in made]


def _fault(result: object, series: Series, shape: tuple[int, int]) -> str:
    """Why `result` is no valid forecast; empty if it is one."""
    if isinstance(result, HybridError):
        return result.message
    if isinstance(result, Exception):
        return f"The model failed with {type(result).__name__}: {result}. Try another --model."
    if not isinstance(result, SeriesPaths):
        return f"The model gave a {type(result).__name__}. Return a hybrid.SeriesPaths."
    for name, values in {series.key.signal: result.values, **result.parts}.items():
        if fault := _misshapen(name, values, shape):
            return fault
        if name not in (series.key.signal, *series.parts):
            return f"There are paths of {name}, but no such data. Build them with SeriesPaths.of."
        if values.min() < 0 or values.max() > series.signal.unit.ceiling:
            return f"A path of {name} is out of bounds. Build the paths with SeriesPaths.of."
    return ""


def _misshapen(name: str, paths: Array, shape: tuple[int, int]) -> str:
    if np.shape(paths) != shape:
        return f"The paths of {name} have shape {np.shape(paths)}. Return {shape}."
    if not np.isfinite(paths).all():
        return f"The paths of {name} are not all finite. Try another --model."
    return ""


def _sound(result: object, outbreak: Outbreak, shape: tuple[int, int]) -> Paths:
    if isinstance(result, Exception):
        raise result
    if not isinstance(result, Paths):
        kind = type(result).__name__
        raise HybridError(f"predict() gave a {kind}. Return one hybrid.Paths a region.")
    slack = 1e-9 * outbreak.population
    remedy = "Build the paths with Paths.from_daily."
    for name in SERIES:
        if (totals := getattr(result, name)) is None:
            continue
        if fault := _misshapen(name, totals := np.asarray(totals), shape):
            raise HybridError(fault)
        first_rise = totals[:, 0].min() - getattr(outbreak, name)[-1]
        if np.diff(totals, axis=1).min(initial=first_rise) < -slack:
            raise HybridError(f"A path lowers cumulative {name}. {remedy}")
    removed = sum(totals for totals in (result.deaths, result.recovered) if totals is not None)
    if result.cases.max() > outbreak.population + slack or (removed > result.cases + slack).any():
        raise HybridError(f"A path has a negative compartment. {remedy}")
    return result
