"""Gradient descent with validation, early stopping and a state that survives a kill."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path

import numpy as np
import torch

from hybrid.checkpoint import Checkpoint
from hybrid.errors import HybridError
from hybrid.forecasters.pretrained.network import Network
from hybrid.training.batches import Batch, Source
from hybrid.training.loss import forecast_loss

_PATHS = 8
_VALIDATION_PATHS = 24


@dataclass(frozen=True)
class Schedule:
    steps: int
    learning_rate: float
    batch_size: int
    weight_decay: float
    validate_every: int
    patience: int
    """Validations without a new best after which training stops."""
    seed: int


@dataclass(frozen=True)
class LogRow:
    step: int
    training_loss: float | None
    validation_loss: float


@dataclass
class Trainer:
    """Trains `network` in place, and leaves it with the weights that validated best."""

    network: Network
    sources: Sequence[Source]
    """Steps take their batches from each in turn."""
    validation: Sequence[Batch]
    schedule: Schedule
    device: torch.device = field(default_factory=lambda: torch.device("cpu"))
    state_file: Path | None = None
    """Written at each validation, and resumed from if it exists."""

    def run(self, on_step: Callable[[int], None] = lambda step: None) -> list[LogRow]:
        self.network.to(self.device)
        self._optimizer = torch.optim.AdamW(
            self.network.parameters(), betas=(0.9, 0.98), weight_decay=self.schedule.weight_decay
        )
        self._log: list[LogRow] = []
        if self.state_file and self.state_file.exists():
            self._resume(self.state_file)
        else:
            self._validate(0, None)
        while (done := self._log[-1].step) < self.schedule.steps and not self._stalled():
            stop = min(done + self.schedule.validate_every, self.schedule.steps)
            losses = []
            for step in range(done, stop):
                losses.append(self._descend(step))
                on_step(step + 1)
            self._validate(stop, float(np.mean(losses)))
        self.network.load_state_dict(self._best)
        self.network.cpu()
        return self._log

    def _descend(self, step: int) -> float:
        # Each step has its own random stream, so a resumed run repeats an unbroken one.
        rng = np.random.default_rng([self.schedule.seed, step])
        batch = self.sources[step % len(self.sources)].draw(self.schedule.batch_size, rng)
        generator = torch.Generator().manual_seed(int(rng.integers(2**62)))
        progress = (step + 1) / self.schedule.steps
        rate = self.schedule.learning_rate * min(progress / 0.04, 1, (1.01 - progress) / 0.7)
        for group in self._optimizer.param_groups:
            group["lr"] = rate
        self._optimizer.zero_grad()
        loss = forecast_loss(self.network, batch.to(self.device), _PATHS, generator)
        loss.backward()
        if not torch.nn.utils.clip_grad_norm_(self.network.parameters(), 0.5).isfinite():
            raise HybridError(f"Training diverged at step {step + 1}. Lower learning_rate.")
        self._optimizer.step()
        return loss.item()

    @torch.no_grad()
    def _validate(self, step: int, training_loss: float | None) -> None:
        generator = torch.Generator().manual_seed(0)
        losses = [
            forecast_loss(self.network, batch.to(self.device), _VALIDATION_PATHS, generator).item()
            for batch in self.validation
        ]
        loss = float(np.mean(losses))
        if not self._log or loss < min(row.validation_loss for row in self._log):
            self._best = {name: value.clone() for name, value in self.network.state_dict().items()}
        self._log.append(LogRow(step, training_loss, loss))
        if self.state_file:
            self._save(self.state_file)

    def _stalled(self) -> bool:
        best = np.argmin([row.validation_loss for row in self._log])
        return len(self._log) - 1 - best >= self.schedule.patience

    def _save(self, path: Path) -> None:
        groups = {"current": self.network.state_dict(), "best": self._best}
        groups |= {str(n): state for n, state in self._optimizer.state_dict()["state"].items()}
        weights = {
            f"{group}/{name}": tensor.cpu().numpy()
            for group, tensors in groups.items()
            for name, tensor in tensors.items()
        }
        log = {"log": [asdict(row) for row in self._log]}
        Checkpoint("training in progress", weights, log, "", None).save(path)

    def _resume(self, path: Path) -> None:
        saved = Checkpoint.load(path)
        groups: dict[str, dict[str, torch.Tensor]] = {}
        for key, array in saved.weights.items():
            group, name = key.split("/")
            groups.setdefault(group, {})[name] = torch.tensor(array)
        self.network.load_state_dict(groups.pop("current"))
        self._best = groups.pop("best")
        moments = {int(number): state for number, state in groups.items()}
        self._optimizer.load_state_dict(self._optimizer.state_dict() | {"state": moments})
        self._log = [LogRow(**row) for row in saved.settings["log"]]
