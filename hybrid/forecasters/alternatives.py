"""One prediction from a model's paths for each way to read the latest reports.

A model is run on the median nowcast. Each of its paths is then moved to start from one sample,
which carries the nowcast's uncertainty forward at no cost in fitting.
"""

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from hybrid.data.compartments import compartment_of
from hybrid.data.nowcasting.estimate import Nowcast
from hybrid.data.series import Alternative, Series, members
from hybrid.data.targets import derive_targets
from hybrid.forecasters.prediction import Prediction, Start
from hybrid.forecasters.series_paths import SeriesPaths, by_signal, mix
from hybrid.signals import TARGETS
from hybrid.types import Array, Indices

# Its multiples spread evenly over the unit interval, so any run of paths is a fair sample.
_GOLDEN_RATIO = (5**0.5 - 1) / 2
# Added to a week's count before it sets a path's level, since so few say little about that.
_FEW = 5


def pool_alternatives(
    model: str, series: Series, each: Sequence[SeriesPaths], seed: int
) -> Prediction:
    ways, samples = series.alternatives, len(each[0].values)
    finals = sample_finals(series, samples, seed)
    nowcast = nowcast_targets(series, finals)
    if not ways:
        return Prediction(model, series, each[0], {}, nowcast)
    moved, starts = zip(*map(_from_samples, ways, each, [finals] * len(ways)), strict=True)
    if len(ways) == 1:
        return Prediction(model, series, moved[0], starts[0], nowcast)
    turns = _turns(ways, samples)
    start = {
        name: Start(*(np.choose(turns[:, None], own) for own in zip(*fields, strict=True)))
        for name in starts[0]
        for fields in [[own[name] for own in starts]]
    }
    paths = mix(moved, turns, (note for own in each for note in own.notes))
    return Prediction(model, series, paths, start, nowcast)


def sample_finals(series: Series, samples: int, seed: int) -> dict[str, Array]:
    """By signal, paths of what the last periods will come to."""
    finals, ways = {}, series.alternatives
    for name, found in _nowcasts(series).items():
        if len(found.days):
            drawn = found.sample(samples, _stream(series, name, seed))
            # Where the last days may be complete after all, those paths keep them as reported.
            if (is_used := np.array([name in way.nowcasts for way in ways])).any():
                drawn = np.where(is_used[_turns(ways, samples), None], drawn, found.reported)
            finals[name] = series.signal.bounded(drawn)
    return finals


def _nowcasts(series: Series) -> dict[str, Nowcast]:
    return series.nowcasts | {n: f for way in series.alternatives for n, f in way.nowcasts.items()}


def _turns(ways: Sequence[Alternative], samples: int) -> Indices:
    """Which of them each path takes."""
    edges = np.cumsum([way.weight for way in ways])
    return np.searchsorted(edges, np.arange(samples) * _GOLDEN_RATIO % 1 * edges[-1], "right")


def nowcast_targets(series: Series, finals: dict[str, Array]) -> dict[str, tuple[Indices, Array]]:
    """By target, the horizons that are nowcast, and the paths through them."""
    return {
        target: values
        for name, own in members(series)
        if name in series.nowcasts and name in finals
        for target, values in _nowcast_targets(own, _nowcasts(series)[name], finals[name])
    }


def _stream(series: Series, signal: str, seed: int) -> np.random.Generator:
    name = f"{series.key.place} {compartment_of(series, signal)}"
    return np.random.default_rng([seed, zlib.crc32(name.encode())])


def _from_samples(
    way: Alternative, paths: SeriesPaths, finals: dict[str, Array]
) -> tuple[SeriesPaths, dict[str, Start]]:
    """Each path scaled as its sample's last week is, and what it starts from."""
    series = way.series
    usual = {name: Start.of(own) for name, own in members(series)}
    if not (revised := way.nowcasts.keys() & finals.keys()):
        return paths, usual
    starts, moved, levels = dict(usual), by_signal(series, paths), {}
    for name in revised:
        changes = finals[name] - way.nowcasts[name].expected
        added = _in_last(series.period.window, series, way.nowcasts[name], changes)
        total = usual[name].total + changes.sum(axis=1, keepdims=True)
        starts[name] = Start(usual[name].values + added, total)
        if name in moved:
            levels[name] = _level(series, starts[name].values, usual[name].values, moved[name])
            moved[name] = series.signal.bounded(levels[name] * moved[name])
    if series.totals is None:
        return replace(paths, values=moved[series.key.signal]), starts
    level = levels.get(series.key.signal, np.ones((1, 1)))
    totals = _moved_totals(series, by_signal(series, paths), moved, usual, starts, level)
    for name in totals:  # A total that the compartments hold back starts from there.
        starts[name] = starts[name]._replace(
            total=np.minimum(starts[name].total, totals[name][:, :1])
        )
    flows = {name: np.diff(own, prepend=starts[name].total) for name, own in totals.items()}
    return replace(paths, values=flows.pop(series.key.signal), parts=flows), starts


def _moved_totals(
    series: Series,
    before: dict[str, Array],
    moved: dict[str, Array],
    usual: dict[str, Start],
    starts: dict[str, Start],
    level: Array,
) -> dict[str, Array]:
    """In whole people, and with the active cases scaled by the `level` of the new ones."""
    signal = series.key.signal
    totals = {name: starts[name].total + np.rint(new.cumsum(axis=1)) for name, new in moved.items()}
    living = totals[signal] = np.minimum(totals[signal], series.population or np.inf)
    if "deaths" in totals.keys() - {signal}:
        totals["deaths"] = np.minimum(totals["deaths"], living)
        living = living - totals["deaths"]
    if "recovered" in totals.keys() - {signal}:
        was = {name: usual[name].total + new.cumsum(axis=1) for name, new in before.items()}
        active = was[signal] - was["recovered"] - was.get("deaths", 0.0)
        closed = np.maximum(living - level * active, usual["recovered"].total)
        room = np.minimum.accumulate(living[:, ::-1], axis=1)[:, ::-1]
        totals["recovered"] = np.minimum(np.maximum.accumulate(np.rint(closed), axis=1), room)
    return totals


def _level(series: Series, sampled: Array, usual: Array, future: Array) -> Array:
    """How much higher each path runs, from the values of its last week and of the median's."""
    week, median = (values.sum(axis=1, keepdims=True) for values in (sampled, usual))
    # A model that forecasts far above a last week near zero did not go by that week.
    ahead = np.median(future[:, : series.period.window].sum(axis=1))
    few = _FEW if series.signal.is_count else series.signal.unit.smallest / 100
    return np.maximum(1 + (week - median) / (max(median.item(), ahead, 0) + few), 0)


def _in_last(count: int, series: Series, found: Nowcast, changes: Array) -> Array:
    """`changes` (sample, period of the nowcast) in the series' last `count` periods."""
    steps = series.period.steps(series.last_day, found.days)
    return changes @ (steps[:, None] == np.arange(1 - count, 1))


def _nowcast_targets(
    series: Series, found: Nowcast, finals: Array
) -> Iterator[tuple[str, tuple[Indices, Array]]]:
    period, name = series.period, series.key.signal
    steps = np.arange(period.steps(series.last_day, found.days)[0], 1)
    count = period.window + len(steps)

    def last(reported: Array) -> Array:
        return np.append(np.full(count, np.nan), reported)[-count:]

    added = _in_last(count, series, found, finals - found.reported)
    values, totals = {name: last(series.reported) + added}, {}
    if series.reported_totals is not None:
        totals[name] = last(series.reported_totals) + added.cumsum(axis=1)
    horizons = period.ends(series.last_day, steps) - series.last_day
    for target, own in derive_targets(series.signal, period, values, totals).items():
        known = np.isfinite(own[0])
        if (TARGETS[target].span or series.signal.kind.is_stock) and known.any():
            yield target, (horizons[known], series.signal.bounded(own[:, known]))
