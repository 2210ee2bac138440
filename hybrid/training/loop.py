"""Gradient descent with validation, early stopping and a state that survives a kill."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import torch

from hybrid.checkpoint import Checkpoint
from hybrid.errors import HybridError
from hybrid.forecasters.pretrained.network import Network
from hybrid.training.batches import Batch, TrainingSet
from hybrid.training.config import Descent
from hybrid.training.loss import forecast_loss
from hybrid.training.muon import Muon
from hybrid.training.outcome import IN_PROGRESS, Workplace

_PATHS = 4
_VALIDATION_PATHS = 24


@dataclass(frozen=True)
class Member:
    network: Network
    sources: Sequence[TrainingSet]
    """Steps take their batches from each in turn."""
    identity: str
    """Stands for the data and the starting weights, when a saved state is looked for."""
    dropout: float = 0
    """The share of the features that each stretch is trained without."""


@dataclass(frozen=True)
class _LogRow:
    step: int
    training_loss: float | None
    validation_loss: float


def train_members(
    count: int,
    prepare: Callable[[int, int], Member],
    validation: Batch,
    settings: Descent,
    workplace: Workplace,
) -> tuple[list[Network], pd.DataFrame]:
    """Train `prepare(number, seed)` for each member in turn; the networks and their log."""
    device = _find_device(workplace.device)
    networks, rows = [], []
    for number, seed in enumerate(np.random.SeedSequence(settings.seed).generate_state(count)):
        member = prepare(number, int(seed))
        state_file = workplace.state_file(member.identity, settings.model_dump(), number)
        trainer = _Trainer(member, validation, settings, int(seed), device, state_file)
        with _flushing_denormals():
            for step in trainer.run():
                workplace.progress(number * settings.steps + step, count * settings.steps)
        networks.append(member.network.cpu())
        rows += [{"member": number, **asdict(row)} for row in trainer.log]
    return networks, pd.DataFrame(rows)


@contextmanager
def _flushing_denormals() -> Iterator[None]:
    """Dying outbreaks give numbers so near zero that processors handle them slowly."""
    torch.set_flush_denormal(True)
    try:
        yield
    finally:
        torch.set_flush_denormal(False)


def _find_device(name: str) -> torch.device:
    try:
        torch.zeros(1, device=name).cpu()
    except Exception as error:  # PyTorch has a different type for each way that this can fail.
        raise HybridError(
            f"PyTorch cannot use the device {name!r} here. Try --device cpu."
        ) from error
    return torch.device(name)


class _Trainer:
    """Trains a member's network in place, and leaves it with the weights that validated best."""

    def __init__(
        self,
        member: Member,
        validation: Batch,
        settings: Descent,
        seed: int,
        device: torch.device,
        state_file: Path | None,
    ) -> None:
        self.network, self.sources = member.network.to(device), member.sources
        self.dropout = member.dropout
        self.validation, self.settings, self.seed = validation.to(device), settings, seed
        self.device, self.state_file = device, state_file
        self.log: list[_LogRow] = []
        self._optimizers = _optimizers(self.network, settings.weight_decay)

    def run(self) -> Iterator[int]:
        """Yields the number of steps done after each."""
        if self.state_file and self.state_file.exists():
            self._resume(self.state_file)
        else:
            self._validate(0, None)
        while (done := self.log[-1].step) < self.settings.steps and not self._stalled():
            stop = min(done + self.settings.validate_every, self.settings.steps)
            losses = []
            for step in range(done, stop):
                losses.append(self._descend(step))
                yield step + 1
            self._validate(stop, float(np.mean(losses)))
        self.network.load_state_dict(self._best)

    def _descend(self, step: int) -> float:
        # Each step has its own random stream, so a resumed run repeats an unbroken one.
        rng = np.random.default_rng([self.seed, step])
        batch = self.sources[step % len(self.sources)].draw(self.settings.batch_size, rng)
        generator = torch.Generator().manual_seed(int(rng.integers(2**62)))
        features = batch.inputs.features
        kept = torch.rand(features[:, :1].shape, generator=generator) >= self.dropout
        features *= kept / (1 - self.dropout)
        progress = (step + 1) / self.settings.steps
        rate = self.settings.learning_rate * min(progress / 0.04, 1, (1.01 - progress) / 0.7)
        self.network.zero_grad()
        loss = forecast_loss(self.network, batch.to(self.device), _PATHS, generator)
        loss.backward()
        if not torch.nn.utils.clip_grad_norm_(self.network.parameters(), 0.5).isfinite():
            raise HybridError(f"Training diverged at step {step + 1}. Lower learning_rate.")
        for optimizer in self._optimizers.values():
            optimizer.param_groups[0]["lr"] = rate
            optimizer.step()
        return loss.item()

    @torch.no_grad()
    def _validate(self, step: int, training_loss: float | None) -> None:
        generator = torch.Generator().manual_seed(0)
        loss = forecast_loss(self.network, self.validation, _VALIDATION_PATHS, generator).item()
        if not self.log or loss < min(row.validation_loss for row in self.log):
            self._best = {name: value.clone() for name, value in self.network.state_dict().items()}
        self.log.append(_LogRow(step, training_loss, loss))
        if self.state_file:
            self._save(self.state_file)

    def _stalled(self) -> bool:
        best = int(np.argmin([row.validation_loss for row in self.log]))
        return len(self.log) - 1 - best >= self.settings.patience

    def _save(self, path: Path) -> None:
        groups = {"current": self.network.state_dict(), "best": self._best}
        for kind, optimizer in self._optimizers.items():
            groups |= {f"{kind}{n}": state for n, state in optimizer.state_dict()["state"].items()}
        weights = {
            f"{group}/{name}": tensor.cpu().numpy()
            for group, tensors in groups.items()
            for name, tensor in tensors.items()
        }
        log = {"log": [asdict(row) for row in self.log]}
        Checkpoint(IN_PROGRESS, weights, log, "", None).save(path)

    def _resume(self, path: Path) -> None:
        saved = Checkpoint.load(path)
        groups: dict[str, dict[str, torch.Tensor]] = {}
        for key, array in saved.weights.items():
            group, name = key.split("/")
            groups.setdefault(group, {})[name] = torch.tensor(array)
        self.network.load_state_dict(groups.pop("current"))
        self._best = groups.pop("best")
        for kind, optimizer in self._optimizers.items():
            own = {int(g.removeprefix(kind)): s for g, s in groups.items() if g.startswith(kind)}
            optimizer.load_state_dict(optimizer.state_dict() | {"state": own})
        self.log = [_LogRow(**row) for row in saved.settings["log"]]


def _optimizers(network: Network, weight_decay: float) -> dict[str, torch.optim.Optimizer]:
    """Muon for the hidden matrices, and AdamW for the biases and the small output layers."""
    hidden = (network.read, network.lstm, network.think, network.rethink)
    matrices = [p for layer in hidden for p in layer.parameters() if p.ndim == 2]
    rest = [p for p in network.parameters() if not any(p is matrix for matrix in matrices)]
    return {
        "muon": Muon(matrices, weight_decay),
        "adam": torch.optim.AdamW(rest, betas=(0.9, 0.98), weight_decay=0),
    }
