"""Training the default model's networks on simulations alone."""

from pathlib import Path

import numpy as np
import torch

from hybrid.checkpoint import Checkpoint, hash_arrays
from hybrid.errors import HybridError
from hybrid.forecasters.pretrained.network import Network
from hybrid.forecasters.pretrained.weights import MODEL, pack, unpack
from hybrid.training.batches import TrainingSet
from hybrid.training.config import Pretraining
from hybrid.training.loop import Member, train_members
from hybrid.training.outcome import Outcome, Workplace

_TURNS = (
    *("daily", "weekly", "young", "weekly", "daily", "short"),
    *("weekly", "census", "daily", "weekly", "young", "weekly"),
)
"""The sort of simulation that each step in a round learns from."""
_VALIDATION_OUTBREAKS = 300
# The same for every run, so that the losses of a sweep can be compared.
_VALIDATION_SEED = 2**32 - 1


def pretrain(
    settings: Pretraining,
    workplace: Workplace,
    architecture: type[Network] = Network,
    base: Path | None = None,
) -> Outcome:
    """Each member has its own simulations, and its own first weights: random, or from `base`."""
    described = {"task": "pretrain", **settings.model_dump()}
    start = Checkpoint.load(base, MODEL) if base else None
    started = unpack(start) if start else []
    if start:
        width = started[0].head.in_features
        if len(started) < settings.members or width != settings.width:
            raise HybridError(
                f"{base} holds {len(started)} networks of width {width}. "
                "Set members and width to match, or leave out checkpoint."
            )
        described["base"] = start.settings

    size = min(_VALIDATION_OUTBREAKS, 5 * settings.outbreaks)
    held_out = TrainingSet.joined(TrainingSet.simulated(size, _VALIDATION_SEED).values())
    validation = held_out.draw(size, np.random.default_rng(0))
    base_hash = hash_arrays(start.weights.values() if start else ())
    hashes: list[str] = []

    def prepare(number: int, seed: int) -> Member:
        sorts = TrainingSet.simulated(settings.outbreaks, seed)
        hashes.append(hash_arrays(r.totals for own in sorts.values() for r in own.records))
        with torch.random.fork_rng(devices=[]):
            torch.manual_seed(seed)
            network = started[number] if started else architecture(settings.width)
        return Member(
            network,
            [sorts[sort] for sort in _TURNS],
            hashes[-1] + base_hash,
            settings.dropout,
        )

    networks, log = train_members(settings.members, prepare, validation, settings, workplace)
    data_hash = hash_arrays([np.array(hashes)])
    seen = start.last_date_seen if start else None
    return Outcome(Checkpoint(MODEL, pack(networks), described, data_hash, seen), log)
