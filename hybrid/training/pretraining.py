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

_VALIDATION_OUTBREAKS = 300
# The same for every run, so that the losses of a sweep can be compared.
_VALIDATION_SEED = 2**32 - 1


def pretrain(
    settings: Pretraining,
    workplace: Workplace,
    architecture: type[Network] = Network,
    base: Path | None = None,
) -> Outcome:
    """Each member starts from its own weights, random or those in `base`, and draws its batches."""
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
    held_out = TrainingSet.joined(TrainingSet.simulated(size, _VALIDATION_SEED))
    validation = held_out.draw(size, np.random.default_rng(0))
    daily, weekly = TrainingSet.simulated(settings.outbreaks, settings.seed)
    data_hash = hash_arrays(record.totals for record in (*daily.records, *weekly.records))
    identity = data_hash + hash_arrays(start.weights.values() if start else ())

    def prepare(number: int, seed: int) -> Member:
        with torch.random.fork_rng(devices=[]):
            torch.manual_seed(seed)
            network = started[number] if started else architecture(settings.width)
        return Member(network, [daily, weekly, daily, weekly, weekly], identity)

    networks, log = train_members(settings.members, prepare, validation, settings, workplace)
    seen = start.last_date_seen if start else None
    return Outcome(Checkpoint(MODEL, pack(networks), described, data_hash, seen), log)
