"""One prediction from a model's paths for each way to read the latest reports.

A model is run on the median nowcast. Each of its paths is then moved to start from one sample,
which carries the nowcast's uncertainty forward at no cost in fitting.
"""

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from hybrid.data.days import day_number
from hybrid.data.nowcasting.estimate import Nowcast
from hybrid.data.outbreak import Interpretation, Outbreak
from hybrid.forecasters.paths import Paths, mix
from hybrid.forecasters.prediction import Prediction, last_totals
from hybrid.forecasters.targets import LEAD_IN, targets_of
from hybrid.signals import SERIES, SIGNALS, TARGETS
from hybrid.types import Array, Indices

# Its multiples spread evenly over the unit interval, so any run of paths is a fair sample.
_GOLDEN_RATIO = (5**0.5 - 1) / 2
# Added to a week's count before it sets a path's level, since so few say little about that.
_FEW = 5


def pool_interpretations(
    model: str, outbreak: Outbreak, parts: Sequence[Paths], seed: int
) -> Prediction:
    ways, samples = outbreak.interpretations, len(parts[0].cases)
    nowcasts = outbreak.nowcasts | {name: n for way in ways for name, n in way.nowcasts.items()}
    finals = {
        series: found.sample(samples, _stream(outbreak, series, seed))
        for series, found in nowcasts.items()
        if len(found.days)
    }
    nowcast = {
        target: values
        for series in SERIES
        if series in outbreak.nowcasts and series in finals
        for target, values in _nowcast_targets(outbreak, series, finals[series])
    }
    if not ways:
        return Prediction(model, outbreak, parts[0], None, nowcast)
    moved, pasts = zip(*map(_from_samples, ways, parts, [finals] * len(ways)), strict=True)
    if len(ways) == 1:
        return Prediction(model, outbreak, moved[0], pasts[0], nowcast)
    edges = np.cumsum([way.weight for way in ways])
    turns = np.searchsorted(edges, np.arange(samples) * _GOLDEN_RATIO % 1 * edges[-1], "right")
    past = {name: np.choose(turns[:, None], [own[name] for own in pasts]) for name in SERIES}
    paths = mix(moved, turns, (note for part in parts for note in part.notes))
    return Prediction(model, outbreak, paths, past, nowcast)


def _stream(outbreak: Outbreak, series: str, seed: int) -> np.random.Generator:
    name = f"{outbreak.key.place} {series}"
    return np.random.default_rng([seed, zlib.crc32(name.encode())])


def _from_samples(
    way: Interpretation, paths: Paths, finals: dict[str, Array]
) -> tuple[Paths, dict[str, Array]]:
    """Each path scaled as its sample's last week is, and the totals that it starts from."""
    outbreak = way.outbreak
    past = {name: last_totals(outbreak, name)[None] for name in SERIES}
    if not (revised := way.nowcasts.keys() & finals.keys()):
        return paths, past
    moved, level = {name: getattr(paths, name) for name in SERIES}, {}
    for name in revised:
        found, usual = way.nowcasts[name], past[name]
        past[name] = usual + _added(outbreak, found, finals[name] - found.expected, LEAD_IN + 1)
        if moved[name] is not None:
            level[name] = _level(past[name], usual, moved[name])
            new = level[name] * (moved[name] - usual[:, -1:])
            moved[name] = past[name][:, -1:] + (np.rint(new) if outbreak.is_count else new)
    cases = np.minimum(moved["cases"], outbreak.population)
    deaths = None if moved["deaths"] is None else np.minimum(moved["deaths"], cases)
    recovered = None
    if paths.recovered is not None:
        active = paths.cases - paths.recovered - (0 if paths.deaths is None else paths.deaths)
        living = cases - (0 if deaths is None else deaths)
        closed = np.maximum(living - level.get("cases", 1) * active, outbreak.recovered[-1])
        recovered = np.minimum(np.maximum.accumulate(np.rint(closed), axis=1), living)
    return replace(paths, cases=cases, deaths=deaths, recovered=recovered), past


def _level(sampled: Array, usual: Array, future: Array) -> Array:
    """How much higher each path runs, from the totals that span its last week and the median's."""
    week, median = (totals[:, -1:] - totals[:, :1] for totals in (sampled, usual))
    # A model that forecasts far above a last week near zero did not go by that week.
    ahead = np.median(future[:, :7][:, -1]) - usual[0, -1]
    return np.maximum(1 + (week - median) / (max(median.item(), ahead, 0) + _FEW), 0)


def _added(outbreak: Outbreak, found: Nowcast, changes: Array, days: int) -> Array:
    """What `changes` (sample, period) add to the totals of the last `days`."""
    since_end = np.arange(1 - days, 1) - _horizons(outbreak, found)[:, None]
    elapsed = np.clip(1 + since_end / outbreak.cadence, 0, 1)
    days_each = outbreak.cadence if not SIGNALS[outbreak.signal].kind.is_summed else 1
    return changes @ elapsed * (outbreak.scale * days_each)


def _horizons(outbreak: Outbreak, found: Nowcast) -> Indices:
    return found.days - day_number(outbreak.origin, "The origin")


def _nowcast_targets(
    outbreak: Outbreak, series: str, finals: Array
) -> Iterator[tuple[str, tuple[Indices, Array]]]:
    found, signal = (
        outbreak.nowcasts[series],
        SIGNALS[outbreak.signal if series == "cases" else series],
    )
    horizons = _horizons(outbreak, found)
    if outbreak.cadence == 7:
        yield signal.weekly, (horizons, np.minimum(finals, signal.unit.ceiling))
        return
    days = LEAD_IN + 1 - horizons[0]
    reported = np.append(np.full(days, np.nan), outbreak.reported[series])[-days:]
    totals = reported + _added(outbreak, found, finals - found.reported, days)
    for name, values in targets_of(outbreak, {"cases": totals, series: totals}).items():
        known = np.isfinite(values[0])
        if TARGETS[name].signal == signal and TARGETS[name].days and known.any():
            yield name, (np.arange(horizons[0], 1)[known], np.maximum(values[:, known], 0))
