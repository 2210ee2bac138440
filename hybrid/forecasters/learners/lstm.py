"""LSTMs that read the last week of every column, averaged over sets of hyperparameters."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from hybrid.forecasters.learners.protocol import Hold, Learned
from hybrid.types import Array, Indices

_FEWEST_EXAMPLES = 10
# How much a series must have grown before its networks are trained anew.
_RETRAIN_GROWTH = 1.15
# Standardized values are cut off here, so that one lump cannot saturate a network.
_LARGEST_INPUT = 4.0


@dataclass(frozen=True, eq=False)
class Examples:
    """Scaled (windows, targets), split by time."""

    training: tuple[Array, Array]
    validation: tuple[Array, Array]
    scales: dict[str, Array]


@dataclass(frozen=True)
class Lstm:
    """One member for each pair of a hidden size and a learning rate."""

    recursive: bool
    """Forecast one day and feed it back, instead of emitting the whole horizon."""
    lookback: int = 7
    hidden_sizes: tuple[int, ...] = (4, 6, 8, 10, 12)
    learning_rates: tuple[float, ...] = (0.01, 0.025)
    most_steps: int = 120
    patience: int = 30
    """Steps without a lower validation loss after which a member stops."""
    validation_share: float = 0.2
    """The latest examples, which are held out to decide when to stop."""

    def fit(self, series: Array, horizon: int, seed: int, earlier: Learned | None) -> Learned:
        if isinstance(earlier, FittedLstm) and len(series) < _RETRAIN_GROWTH * earlier.days:
            return earlier
        reach = 1 if self.recursive else min(horizon, len(series) // 3)
        if len(series) - reach - self.lookback + 1 < _FEWEST_EXAMPLES:
            reason = f"{len(series)} days are too few to train an LSTM"
            return Hold(dict.fromkeys(range(series.shape[1]), reason))
        return self._train(series, reach, np.random.default_rng(seed))

    def examples(self, series: Array, reach: int) -> Examples:
        """Each window of the series, with the changes over the `reach` days after it."""
        origins = np.arange(self.lookback - 1, len(series) - reach)
        changes = series[origins[:, None] + np.arange(1, reach + 1)] - series[origins, None]
        scales = {
            "centre": np.median(series, axis=0),
            "spread": series.std(axis=0),
            "daily_change": np.abs(np.diff(series, axis=0)).mean(axis=0),
            "change": np.abs(changes).mean(axis=0),
        }
        inputs = _inputs(_windows(series, origins, self.lookback), scales)
        targets = _divide(changes, scales["change"]).reshape(len(origins), -1)
        split = int(np.clip((1 - self.validation_share) * len(origins), 1, len(origins) - 1))
        return Examples(
            (inputs[:split], targets[:split]), (inputs[split:], targets[split:]), scales
        )

    def _train(self, series: Array, reach: int, rng: np.random.Generator) -> "FittedLstm":
        from hybrid.forecasters.learners import lstm_network

        examples = self.examples(series, reach)
        inputs, outputs = (values.shape[-1] for values in examples.training)
        sizes = [size for size in self.hidden_sizes for _ in self.learning_rates]
        trained = lstm_network.train(
            lstm_network.initial_weights(sizes, inputs, outputs, rng),
            examples.training,
            examples.validation,
            self.learning_rates * len(self.hidden_sizes),
            self.most_steps,
            self.patience,
            rng,
        )
        losses = trained.train_loss, trained.validation_loss
        return FittedLstm(self, len(series), trained.weights, examples.scales, *losses)


@dataclass(frozen=True, eq=False)
class FittedLstm:
    learner: Lstm
    days: int
    """The length of the series that it learned from."""
    weights: dict[str, Array]
    scales: dict[str, Array]
    train_loss: Array
    validation_loss: Array
    """Both losses are (check, member), with a check before the first step and every ten after."""

    def export(self) -> tuple[dict[str, Array], dict[str, Any]]:
        """The arrays and the JSON settings from which `restore` gives the same forecasts."""
        losses = {"train_loss": self.train_loss, "validation_loss": self.validation_loss}
        settings = {"learner": asdict(self.learner), "days": self.days}
        return self.weights | self.scales | losses, settings

    @classmethod
    def restore(cls, arrays: Mapping[str, Array], settings: Mapping[str, Any]) -> "FittedLstm":
        given = settings["learner"].items()
        return cls(
            Lstm(**{name: tuple(v) if isinstance(v, list) else v for name, v in given}),  # type: ignore[arg-type]
            settings["days"],
            {name: arrays[name] for name in ("gates", "head", "bias")},
            {name: arrays[name] for name in ("centre", "spread", "daily_change", "change")},
            arrays["train_loss"],
            arrays["validation_loss"],
        )

    @property
    def failures(self) -> dict[int, str]:
        return {}

    def forecast(self, series: Array, origins: Indices, horizon: int) -> Array:
        """Feeds its own output back until the horizon is reached, each member on its own."""
        from hybrid.forecasters.learners import lstm_network

        lookback, change = self.learner.lookback, self.scales["change"]
        days = _windows(series, origins, lookback)[None].repeat(len(self.weights["head"]), axis=0)
        while days.shape[2] < lookback + horizon:
            inputs = _inputs(days[:, :, -lookback:], self.scales)
            outputs = lstm_network.predict(self.weights, inputs)
            ahead = days[:, :, -1:] + outputs.reshape(*days.shape[:2], *change.shape) * change
            days = np.concatenate([days, ahead], axis=2)
        return days[:, :, lookback : lookback + horizon].mean(axis=0)


def _windows(series: Array, origins: Indices, lookback: int) -> Array:
    return series[np.maximum(origins[:, None] + np.arange(1 - lookback, 1), 0)]


def _inputs(windows: Array, scales: Mapping[str, Array]) -> Array:
    """Each day's level, and its distance from the last day, which shows the trend."""
    levels = _divide(windows - scales["centre"], scales["spread"])
    trends = _divide(windows - windows[..., -1:, :], 3 * scales["daily_change"])
    return np.clip(np.concatenate([levels, trends], axis=-1), -_LARGEST_INPUT, _LARGEST_INPUT)


def _divide(values: Array, scale: Array) -> Array:
    return values / np.where(scale > 0, scale, np.inf)
