"""Many small LSTMs, run and trained as one batched computation."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from hybrid.types import Array

BATCH = 48
STEPS_PER_CHECK = 10


@dataclass(frozen=True)
class TrainedWeights:
    weights: dict[str, Array]
    """Each member's weights at its lowest validation loss; members lie along the first axis."""
    train_loss: Array
    validation_loss: Array
    """Both losses are (check, member), starting before the first step."""


def initial_weights(
    hidden_sizes: Sequence[int], inputs: int, outputs: int, rng: np.random.Generator
) -> dict[str, Array]:
    """Members padded to the widest. A unit whose weights are all zero outputs and learns nothing.

    The head starts at zero, so an untrained member forecasts no change.
    """
    members, width = len(hidden_sizes), max(hidden_sizes)
    gates = np.zeros((members, inputs + 1 + width, 4, width), np.float32)
    for member, size in enumerate(hidden_sizes):
        used = gates[member, : inputs + 1 + size, :, :size]
        used[:] = rng.uniform(-1, 1, used.shape) / np.sqrt(size)
    return {
        "gates": gates.reshape(members, -1, 4 * width),
        "head": np.zeros((members, width, outputs), np.float32),
        "bias": np.zeros((members, 1, outputs), np.float32),
    }


def predict(weights: Mapping[str, Array], windows: Array) -> Array:
    """Outputs (member, row, output) for windows (member or 1, row, day, input)."""
    with torch.inference_mode():
        tensors = {name: _tensor(values) for name, values in weights.items()}
        return _forward(tensors, _tensor(windows)).numpy().astype(float)


def train(
    weights: Mapping[str, Array],
    training: tuple[Array, Array],
    validation: tuple[Array, Array],
    learning_rates: Sequence[float],
    most_steps: int,
    patience: int,
    rng: np.random.Generator,
) -> TrainedWeights:
    """Adam on (windows, targets), until no member has improved for `patience` steps."""
    windows, targets = map(_tensor, training)
    held_out, held_targets = map(_tensor, validation)
    current = {name: _tensor(values).requires_grad_() for name, values in weights.items()}
    best = {name: values.detach().clone() for name, values in current.items()}
    optimizer = _Adam(list(current.values()), learning_rates)
    lowest, waited = torch.full((len(learning_rates),), torch.inf), torch.zeros(len(learning_rates))
    history = []
    for step in range(most_steps + 1):
        rows = torch.from_numpy(rng.permutation(len(windows))[:BATCH])
        losses = _losses(_forward(current, windows[None, rows]), targets[rows])
        if step % STEPS_PER_CHECK == 0:
            with torch.no_grad():
                checked = _losses(_forward(current, held_out[None]), held_targets)
                improved = (checked < lowest) & (waited < patience)
                for name, values in current.items():
                    best[name][improved] = values[improved]
            lowest = torch.where(improved, checked, lowest)
            waited = torch.where(improved, 0, waited + STEPS_PER_CHECK)
            history.append(torch.stack([losses.detach(), checked]).numpy())
            if (waited >= patience).all():
                break
        optimizer.step(losses.sum())
    train_loss, validation_loss = np.stack(history, axis=1)
    return TrainedWeights({name: best[name].numpy() for name in best}, train_loss, validation_loss)


def _forward(weights: Mapping[str, Tensor], windows: Tensor) -> Tensor:
    members, width, _ = weights["head"].shape
    # Rows run along the last axis, which keeps every gate's values side by side in memory.
    days = torch.nn.functional.pad(windows, (0, 1), value=1.0).permute(2, 0, 3, 1)
    hidden = cell = windows.new_zeros(members, width, windows.shape[1])
    gates = weights["gates"].transpose(1, 2)
    for day in days.expand(-1, members, -1, -1):
        opened, proposed = torch.bmm(gates, torch.cat([day, hidden], 1)).split(3 * width, 1)
        admit, keep, emit = opened.sigmoid().split(width, 1)
        cell = torch.addcmul(keep * cell, admit, proposed.tanh())
        hidden = emit * cell.tanh()
    return torch.baddbmm(weights["bias"], hidden.transpose(1, 2), weights["head"])


def _losses(outputs: Tensor, targets: Tensor) -> Tensor:
    """Each member's mean absolute error, which lumps in the reports cannot dominate."""
    return (outputs - targets).abs().mean(dim=(1, 2))


def _tensor(values: Array) -> Tensor:
    return torch.from_numpy(np.array(values, np.float32))


class _Adam:
    """Adam with a learning rate for each member, which `torch.optim` has no way to give."""

    def __init__(self, parameters: list[Tensor], learning_rates: Sequence[float]) -> None:
        self._parameters = parameters
        self._rates = torch.tensor(learning_rates)[:, None, None]
        self._moments = [(torch.zeros_like(p), torch.zeros_like(p)) for p in parameters]
        self._steps = 0

    def step(self, loss: Tensor) -> None:
        gradients = torch.autograd.grad(loss, self._parameters)
        self._steps += 1
        rates = self._rates * ((1 - 0.999**self._steps) ** 0.5 / (1 - 0.9**self._steps))
        with torch.no_grad():
            for parameter, gradient, (mean, square) in zip(
                self._parameters, gradients, self._moments, strict=True
            ):
                mean.lerp_(gradient, 0.1)
                square.lerp_(gradient.square(), 0.001)
                parameter.addcdiv_(rates * mean, (square + 1e-16).sqrt_(), value=-1)
