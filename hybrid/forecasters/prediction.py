"""One model's forecast of one series, from which every target and quantile is derived."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hybrid.data.series import Series, members
from hybrid.data.targets import derive_targets
from hybrid.forecasters.quantiles import quantiles_of_each
from hybrid.forecasters.series_paths import SeriesPaths, by_signal
from hybrid.numerics.running import running
from hybrid.types import Array, Indices


class Start(NamedTuple):
    """What paths go on from, as (sample or 1, ...). The first weekly sums include these days."""

    values: Array
    """Those of the last `period.window`."""
    total: Array
    """The running total at the origin, if it has one."""

    @classmethod
    def of(cls, series: Series) -> "Start":
        """As they were reported, where they were."""
        count = series.period.window
        if series.totals is None:
            values = series.values[-count:]
            return cls(np.pad(values, (count - len(values), 0), "edge")[None], np.zeros((1, 1)))
        totals = series.totals[-count - 1 :]
        if series.reported_totals is not None:
            # Shifted to meet the repaired total, from which the paths start.
            reported = series.reported_totals[-count - 1 :]
            reported = reported - reported[-1] + totals[-1]
            totals = np.where(np.isnan(reported), totals, np.minimum(reported, totals[-1]))
        values = np.concatenate([np.zeros(count + 1 - len(totals)), np.diff(totals)])
        return cls(values[None], totals[None, -1:])


@dataclass(frozen=True, eq=False)
class Prediction:
    model: str
    series: Series
    paths: SeriesPaths
    starts: dict[str, Start] = field(default_factory=dict)
    """By signal, each path's own, where the latest reports are in doubt."""
    nowcast: dict[str, tuple[Indices, Array]] = field(default_factory=dict)
    """By target: horizons of 0 and below, and each path's final values there."""
    scenarios: dict[str, SeriesPaths] = field(default_factory=dict)

    def under(self, scenario: str) -> "Prediction":
        return replace(self, paths=self.scenarios[scenario], scenarios={})

    def until(self, horizon: int) -> "Prediction":
        """Without the periods that end more than so many days ahead."""
        steps = max(self.series.period.within(self.series.last_day, horizon), 1)
        if steps >= self.paths.values.shape[1]:
            return self

        def cut(paths: SeriesPaths) -> SeriesPaths:
            parts = {name: own[:, :steps] for name, own in paths.parts.items()}
            rates = None if paths.rates is None else paths.rates[..., :steps]
            return SeriesPaths(paths.values[:, :steps], parts, rates, paths.notes)

        scenarios = {name: cut(paths) for name, paths in self.scenarios.items()}
        return replace(self, paths=cut(self.paths), scenarios=scenarios)

    @cached_property
    def horizons(self) -> Indices:
        """The days from the origin to the end of each period ahead."""
        steps = np.arange(1, self.paths.values.shape[1] + 1)
        return self.series.period.ends(self.series.last_day, steps) - self.series.last_day

    def start(self, signal: str) -> Start:
        return self.starts.get(signal) or Start.of(dict(members(self.series))[signal])

    @cached_property
    def samples(self) -> dict[str, Array]:
        """Each target's paths as (sample, horizon)."""
        series, values, totals = self.series, {}, {}
        lead = series.period.window
        for name, future in by_signal(series, self.paths).items():
            start = self.start(name)
            # Column-major, so that each period's samples lie together for sorting.
            values[name] = np.empty((len(future), lead + future.shape[1]), order="F")
            values[name][:, :lead], values[name][:, lead:] = start.values, future
            if series.signal.is_count:
                totals[name] = np.empty_like(values[name])
                totals[name][:, lead:] = start.total + running(np.add, future)
        found = derive_targets(series.signal, series.period, values, totals, series.population)
        return {target: series.signal.bounded(own) for target, own in found.items()}

    def free_samples(self) -> None:
        """They take megabytes, and are derived again if they are asked for."""
        vars(self).pop("samples", None)

    @cached_property
    def quantiles(self) -> dict[str, Array]:
        """Each target's `QUANTILE_LEVELS` as (horizon, level)."""
        return dict(zip(self.samples, quantiles_of_each(self.samples.values()), strict=True))
