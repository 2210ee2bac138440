"""A pool of models, each of which gives an equal share of the paths."""

from collections.abc import Sequence
from typing import Self

import numpy as np
import pandas as pd

from hybrid.data.outbreak import Outbreak
from hybrid.errors import Failure, HybridError
from hybrid.forecasters.paths import Paths, mix
from hybrid.forecasters.prediction import Prediction
from hybrid.forecasters.protocol import Forecaster, studied
from hybrid.forecasters.registry import DEFAULT_MEMBERS, build_each
from hybrid.forecasters.running import predict_regions
from hybrid.options.catalogue import ModelOptions


class Ensemble:
    name = "ensemble"
    quick = False

    def __init__(self, members: Sequence[Forecaster]) -> None:
        self.members = members

    @property
    def last_date_seen(self) -> pd.Timestamp | None:
        dates = (getattr(member, "last_date_seen", None) for member in self.members)
        return max(filter(None, dates), default=None)

    def study(self, outbreaks: Sequence[Outbreak], horizon: int, seed: int) -> "Ensemble":
        return Ensemble([studied(member, outbreaks, horizon, seed) for member in self.members])

    def __repr__(self) -> str:
        return f"<Forecaster {self.name}>"

    def fit(self, outbreaks: Sequence[Outbreak], horizon: int, seed: int) -> Self:
        """The members are fitted in `predict`, where each one's faults are kept to itself."""
        self._outbreaks, self._horizon, self._seed = outbreaks, horizon, seed
        return self

    def predict(self, samples: int) -> list[Paths | Exception]:
        results = [
            predict_regions(member, self._outbreaks, self._horizon, samples, self._seed)
            for member in self.members
        ]
        return [_pool(of_region) for of_region in zip(*results, strict=True)]


def _pool(results: Sequence[Prediction | Failure]) -> Paths | Exception:
    made = {result.model: result.paths for result in results if isinstance(result, Prediction)}
    failed = [f"{r.model} failed: {r.reason}" for r in results if isinstance(r, Failure)]
    if not made:
        return HybridError(f"No member could forecast. {failed[0]}")
    notes = [f"Left out of the pool, as {failure}" for failure in failed]
    notes += [f"{name}: {note}" for name, paths in made.items() for note in paths.notes]
    parts = list(made.values())
    # The members take turns, so that the first few paths are a fair sample too.
    return mix(parts, np.arange(len(parts[0].cases)) % len(parts), notes)


def build(name: str, options: ModelOptions) -> Ensemble:
    names = list(dict.fromkeys(options["members"] or DEFAULT_MEMBERS))
    if name in names:
        raise HybridError("An ensemble cannot be its own member. Name other models with --member.")
    return Ensemble(build_each(names, options | {"members": None}))
