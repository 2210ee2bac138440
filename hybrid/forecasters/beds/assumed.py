"""Beds from admissions alone, by a stay that the user assumes."""

from collections.abc import Iterator, Mapping
from functools import lru_cache

import numpy as np
import scipy
from scipy.special import gammaincc

from hybrid.data.series import Series
from hybrid.data.stays import Stay
from hybrid.errors import HybridError
from hybrid.forecasters.prediction import Prediction, Start
from hybrid.forecasters.series_paths import SeriesPaths
from hybrid.numerics.fading import fading_sum
from hybrid.options.catalogue import StayOptions
from hybrid.types import Array

# Stays follow a gamma distribution. The paths take turns with these shapes, whose standard
# deviations run from 0.6 to 1.1 times the mean, as those of respiratory wards do.
_SHAPES = (0.85, 1.2, 1.8, 2.8)
_LONGEST = 8
"""In mean stays."""
_POINTS_A_PERIOD = 56

Stays = Mapping[str, Mapping[str, Stay]]
"""By the signal that fills them, each ward's stay."""


def assumed_stays(options: StayOptions) -> Stays:
    days, share, icu_days = options["stay_days"], options["icu_share"], options["icu_stay_days"]
    if share is not None and icu_days is None:
        raise HybridError(
            "--icu-share needs the mean stay in intensive care. Give --icu-stay-days."
        )
    stays: dict[str, dict[str, Stay]] = {}
    if days is not None:
        stays["admissions"] = {"occupancy": Stay(days)}
    if icu_days is not None:
        inflow = "icu_admissions" if share is None else "admissions"
        stays.setdefault(inflow, {})["icu_occupancy"] = Stay(
            icu_days, share=1 if share is None else share
        )
    return stays


def assumed_beds(admitted: Prediction, stays: Stays, seed: int) -> Iterator[Prediction]:
    """The patients whom past admissions, and each path of future ones, leave in each ward."""
    for number, (signal, stay) in enumerate(stays.get(admitted.series.key.signal, {}).items()):
        series = _past_beds(admitted.series, signal, stay)
        now, *future = _census(admitted, admitted.paths, stay, (seed, number)).T[..., None]
        before = np.tile(Start.of(series).values[:, :-1], (len(now), 1))
        scenarios = {
            name: SeriesPaths(_census(admitted, paths, stay, (seed, number))[:, 1:])
            for name, paths in admitted.scenarios.items()
        }
        starts = {signal: Start(np.hstack([before, now]), np.zeros((1, 1)))}
        yield Prediction(
            admitted.model, series, SeriesPaths(np.hstack(future)), starts, {}, scenarios
        )


def _past_beds(admissions: Series, signal: str, stay: Stay) -> Series:
    weights = np.mean([_moments(stay, shape, admissions.period.days)[0] for shape in _SHAPES], 0)
    values = _led_in(admissions.expected, len(admissions.values) + len(weights))
    beds = scipy.signal.lfilter(weights, [1], values)[len(weights) :].clip(0)
    return Series(
        admissions.key._replace(signal=signal),
        admissions.period,
        admissions.last_day,
        beds,
        np.full(len(beds), np.nan),
        population=admissions.population,
        inflow=admissions,
        stay=stay,
        capacities=admissions.capacities,
    )


def _led_in(admissions: Series, count: int) -> Array:
    """Its last periods. Before its first, it is taken to have run as in its first week."""
    values, window = admissions.values, admissions.period.window
    return np.append(np.full(max(count - len(values), 0), values[:window].mean()), values[-count:])


def _census(admitted: Prediction, paths: SeriesPaths, stay: Stay, seed: tuple[int, int]) -> Array:
    """At the origin and at the end of each later period, as (path, period)."""
    series, (count, steps) = admitted.series.expected, paths.values.shape
    step, start = series.period.days, admitted.start(series.key.signal).values
    memory = max(len(_moments(stay, _SHAPES[0], step)[0]), start.shape[1])
    past = np.tile(_led_in(series, memory), (count, 1))
    if admitted.starts:
        past[:, -start.shape[1] :] += start - start.mean(axis=0)
    admissions = np.hstack([past, paths.values])
    moments = np.empty((3, count, 1 + steps))
    for turn, shape in enumerate(_SHAPES):
        own = slice(turn, None, len(_SHAPES))
        for moment, weights in zip(moments, _moments(stay, shape, step), strict=True):
            moment[own] = scipy.signal.lfilter(weights, [1], admissions[own])[:, memory - 1 :]
    mean, variance, skew = moments[0], moments[1].clip(1e-9), moments[2]
    # Who happens to stay long is forgotten as they leave.
    kept = np.exp(-step / stay.days)
    shocks = np.random.default_rng([*seed, 3]).standard_normal((1 + steps, count)).T
    shocks[:, 1:] *= np.sqrt(1 - kept**2)
    luck = fading_sum(shocks, kept)
    lean = np.clip(skew / variance, -1, 1) * (luck**2 - 1) / 6 * np.minimum(np.sqrt(variance), 1)
    return np.rint(np.maximum(mean + np.sqrt(variance) * luck + lean, 0))


@lru_cache(maxsize=32)
def _moments(stay: Stay, shape: float, step: int) -> Array:
    """What an admission so many periods ago adds to the census' mean, variance and skew.

    Within its period, admissions are taken to rise as they did from the period before.
    """
    periods = int(np.ceil(_LONGEST * stay.days / step)) + 1
    within = (np.arange(_POINTS_A_PERIOD) + 0.5) / _POINTS_A_PERIOD
    age = step * (np.arange(periods)[:, None] + within)
    there = gammaincc(shape, age * shape / stay.days)
    there *= stay.share * stay.days / (step * there.mean(axis=1).sum())  # Little's law, exactly.
    chances = np.stack([there, there * (1 - there), there * (1 - there) * (1 - 2 * there)])
    level, slope = chances.mean(axis=-1), (chances * (0.5 - within)).mean(axis=-1)
    return np.pad(level + slope, ((0, 0), (0, 1))) - np.pad(slope, ((0, 0), (1, 0)))
