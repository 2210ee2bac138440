"""The LSTM models with each region's networks trained beforehand and kept in a checkpoint."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hybrid.checkpoint import Checkpoint
from hybrid.data.outbreak import Outbreak
from hybrid.errors import HybridError, suggest
from hybrid.forecasters.learners.lstm import FittedLstm
from hybrid.forecasters.learners.protocol import Hold, Learned
from hybrid.forecasters.learning import LearningForecaster
from hybrid.forecasters.views.protocol import View
from hybrid.types import Array


def train_region(
    forecaster: LearningForecaster, outbreak: Outbreak, horizon: int, seed: int
) -> FittedLstm:
    """One region's networks, by the forecaster's `learner`, which holds the hyperparameters."""
    learned = None
    if len(outbreak.dates) >= forecaster.shortest_history:
        series = forecaster.series(outbreak)
        learned = forecaster.learner.fit(series, forecaster.reach(horizon), seed, None)
    if not isinstance(learned, FittedLstm):
        raise HybridError(
            f"Too little history to train on: {len(outbreak.dates)} days up to "
            f"{outbreak.origin:%Y-%m-%d}. Choose a later origin or an earlier start."
        )
    return learned


def pack(
    networks: Mapping[str, FittedLstm], preset: str | None, view: View
) -> tuple[dict[str, Array], dict[str, Any]]:
    """A checkpoint's weights and settings, from each region's networks."""
    weights: dict[str, Array] = {}
    regions = []
    for position, (region, fitted) in enumerate(networks.items()):
        arrays, settings = fitted.export()
        weights |= {f"{position}/{name}": values for name, values in arrays.items()}
        regions.append({"region": region, **settings})
    return weights, {"preset": preset, "view_version": view.version, "regions": regions}


def _unpack(checkpoint: Checkpoint) -> dict[str, FittedLstm]:
    arrays: dict[int, dict[str, Array]] = {}
    for key, values in checkpoint.weights.items():
        position, name = key.split("/")
        arrays.setdefault(int(position), {})[name] = values
    return {
        settings["region"]: FittedLstm.restore(arrays[position], settings)
        for position, settings in enumerate(checkpoint.settings["regions"])
    }


class TrainedLstms(LearningForecaster):
    """Forecasts from the latest counts without training."""

    def __init__(
        self, name: str, path: Path, preset: str | None, views: Mapping[str | None, View]
    ) -> None:
        checkpoint = Checkpoint.load(path, name)
        try:
            trained_with = checkpoint.settings["preset"]
            view = views[trained_with].at_version(checkpoint.settings.get("view_version", 1))
            super().__init__(name, Hold(), view)
            self._networks = _unpack(checkpoint)
        except (KeyError, TypeError, ValueError) as error:
            raise HybridError(f"{path} lacks the networks of {name}. Train it anew.") from error
        if preset not in (None, trained_with):
            raise HybridError(
                f"{path} was trained without the preset {preset!r}. Leave out --preset."
            )
        self.path, self.last_date_seen = path, checkpoint.last_date_seen

    def learn(self, outbreak: Outbreak, series: Array, horizon: int, seed: int) -> Learned:
        if (label := str(outbreak.key)) not in self._networks:
            raise HybridError(
                f"{self.path} was not trained on {label!r}. "
                f"{suggest(label, self._networks)} Or leave out --checkpoint."
            )
        return self._networks[label]
