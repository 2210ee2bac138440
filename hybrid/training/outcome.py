"""What every kind of training is given, and what it gives back."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from hybrid.checkpoint import Checkpoint, hash_arrays
from hybrid.data.outbreak import Outbreak
from hybrid.errors import Failure
from hybrid.types import Progress

IN_PROGRESS = "unfinished training"
"""Stands for the model in a saved state, which no forecaster will then accept."""


@dataclass(frozen=True)
class Workplace:
    """Where training runs. None of it changes what is learned."""

    device: str = "cpu"
    states: Path | None = None
    """The folder for work in progress, from which a killed run resumes."""
    progress: Progress = lambda done, total: None

    def state_file(self, *identity: object) -> Path | None:
        """Named for all that the work depends on, so that changed work never resumes."""
        key = hashlib.sha256(json.dumps(identity, default=str).encode()).hexdigest()
        return self.states and self.states / f"{key[:24]}.safetensors"


@dataclass(frozen=True, eq=False)
class Outcome:
    checkpoint: Checkpoint
    log: pd.DataFrame
    """A row for each `member` and validated `step`, with `training_loss` and `validation_loss`."""
    notes: tuple[str, ...] = ()
    failures: tuple[Failure, ...] = ()

    @property
    def validation_loss(self) -> float:
        """That of the weights which were kept, averaged over the members."""
        return float(self.log.groupby("member").validation_loss.min().mean())


def hash_outbreaks(outbreaks: Sequence[Outbreak]) -> str:
    return hash_arrays(
        array
        for outbreak in outbreaks
        for array in (outbreak.dates.to_numpy(), outbreak.compartments, *outbreak.reported.values())
    )
