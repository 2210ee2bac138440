"""Training the default model's networks from scratch, on simulations alone."""

import numpy as np
import torch

from hybrid.checkpoint import Checkpoint, hash_arrays
from hybrid.epidemic.simulation.simulator import simulate_records
from hybrid.forecasters.pretrained.network import Network
from hybrid.forecasters.pretrained.weights import MODEL, pack
from hybrid.training.batches import Source
from hybrid.training.config import Pretraining
from hybrid.training.loop import Member, train_members
from hybrid.training.outcome import Outcome, Workplace

_VALIDATION_OUTBREAKS = 200
# The same for every run, so that the losses of a sweep can be compared.
_VALIDATION_SEED = 2**32 - 1


def pretrain(
    settings: Pretraining, workplace: Workplace, architecture: type[Network] = Network
) -> Outcome:
    """Each member starts from its own weights and learns from its own outbreaks."""
    held_out = Source(simulate_records(_VALIDATION_OUTBREAKS, _VALIDATION_SEED), degrade=True)
    validation = held_out.draw(_VALIDATION_OUTBREAKS, np.random.default_rng(0))
    hashes = []

    def prepare(number: int, seed: int) -> Member:
        records = simulate_records(settings.outbreaks, seed)
        hashes.append(hash_arrays(record.totals for record in records))
        with torch.random.fork_rng(devices=[]):
            torch.manual_seed(seed)
            network = architecture(settings.width)
        return Member(network, [Source(records, degrade=True)], identity=hashes[-1])

    networks, log = train_members(settings.members, prepare, validation, settings, workplace)
    described = {"task": "pretrain", **settings.model_dump()}
    data_hash = hash_arrays([np.array(hashes)])
    return Outcome(Checkpoint(MODEL, pack(networks), described, data_hash, None), log)
