"""A pool of models, each of which gives an equal share of the paths."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np
import pandas as pd

from hybrid.data.series import Series
from hybrid.errors import HybridError
from hybrid.forecasters.protocol import Forecaster
from hybrid.forecasters.registry import DEFAULT_MEMBERS, build_each
from hybrid.forecasters.running import checked_paths, studied
from hybrid.forecasters.series_forecaster import SeriesForecaster
from hybrid.forecasters.series_paths import SeriesPaths, mix
from hybrid.options.catalogue import ModelOptions


class Ensemble(SeriesForecaster):
    name = "ensemble"
    quick = False

    def __init__(self, members: Sequence[Forecaster]) -> None:
        self.members = members

    @property
    def last_date_seen(self) -> pd.Timestamp | None:
        dates = (getattr(member, "last_date_seen", None) for member in self.members)
        return max(filter(None, dates), default=None)

    def learn(self, series: Sequence[Series], horizon: int, seed: int) -> "Ensemble":
        return Ensemble([studied(member, series, horizon, seed) for member in self.members])

    def forecast(
        self, series: Series, steps: int, samples: int, rng: np.random.Generator
    ) -> SeriesPaths:
        [paths] = self.forecast_each([series], [steps], samples, int(rng.integers(2**31)))
        if isinstance(paths, Exception):
            raise paths
        return paths

    def forecast_each(
        self, series: Sequence[Series], steps: Sequence[int], samples: int, seed: int
    ) -> list[SeriesPaths | Exception]:
        def days(pair: tuple[Series, int]) -> int:
            one, count = pair
            return int(one.period.ends(one.last_day, count)) - one.last_day

        pooled, names = [], [member.name for member in self.members]
        for horizon, alike in groupby(zip(series, steps, strict=True), days):
            own = [one for one, _ in alike]
            made = [checked_paths(member, own, horizon, samples, seed) for member in self.members]
            pooled += [
                _pool(dict(zip(names, each, strict=True))) for each in zip(*made, strict=True)
            ]
        return pooled


def _pool(results: dict[str, SeriesPaths | str]) -> SeriesPaths | Exception:
    made = {name: paths for name, paths in results.items() if isinstance(paths, SeriesPaths)}
    failed = [f"{name} failed: {reason}" for name, reason in results.items() if name not in made]
    if not made:
        return HybridError(f"No member could forecast. {failed[0]}")
    notes = [f"Left out of the pool, as {failure}" for failure in failed]
    notes += [f"{name}: {note}" for name, paths in made.items() for note in paths.notes]
    each = list(made.values())
    # The members take turns, so that the first few paths are a fair sample too.
    return mix(each, np.arange(len(each[0].values)) % len(each), notes)


def build(name: str, options: ModelOptions) -> Ensemble:
    names = list(dict.fromkeys(options["members"] or DEFAULT_MEMBERS))
    if name in names:
        raise HybridError("An ensemble cannot be its own member. Name other models with --member.")
    return Ensemble(build_each(names, options | {"members": None}))
