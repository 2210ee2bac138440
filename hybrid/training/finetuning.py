"""Adapting trained networks to the user's own regions."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from hybrid.checkpoint import Checkpoint, hash_arrays
from hybrid.data.compartments import as_series
from hybrid.data.outbreak import Outbreak
from hybrid.epidemic.record import Record
from hybrid.errors import HybridError
from hybrid.forecasters.pretrained.features.neighbours import Neighbours
from hybrid.forecasters.pretrained.study import pools
from hybrid.forecasters.pretrained.weights import MODEL, SHIPPED, pack, unpack
from hybrid.training.batches import SHORTEST_HISTORY, TrainingSet
from hybrid.training.config import Finetuning
from hybrid.training.loop import Member, train_members
from hybrid.training.outcome import Outcome, Workplace, hash_outbreaks

_FEWEST_TRAINING_DAYS = SHORTEST_HISTORY + 28


def finetune(
    outbreaks: Sequence[Outbreak],
    settings: Finetuning,
    base: Path | None = None,
    workplace: Workplace | None = None,
) -> Outcome:
    """Train on all but the last `validation_days`, and keep what forecasts those best."""
    start = Checkpoint.load(base or SHIPPED, MODEL)
    last_date = max(outbreak.origin for outbreak in outbreaks)
    training, held_out = split_by_time(outbreaks, settings.validation_days)
    validation = held_out.draw(min(7 * len(held_out.records), 400), np.random.default_rng(0))
    sources = [training]
    if settings.rehearsal_outbreaks:
        rehearsal = TrainingSet.simulated(settings.rehearsal_outbreaks, settings.seed)
        sources.append(TrainingSet.joined(rehearsal.values()))

    data_hash, base_hash = hash_outbreaks(outbreaks), hash_arrays(start.weights.values())
    members = [Member(network, sources, data_hash + base_hash) for network in unpack(start)]
    networks, log = train_members(
        len(members),
        lambda number, _: members[number],
        validation,
        settings,
        workplace or Workplace(),
    )
    notes = []
    if short := len(outbreaks) - len(training.records):
        notes.append(f"{short} of {len(outbreaks)} regions are too short to train on.")
    best_steps = log.loc[log.groupby("member").validation_loss.idxmin()].step
    if unchanged := int((best_steps == 0).sum()):
        notes.append(
            f"Fine-tuning did not improve {unchanged} of {len(members)} networks on the last "
            f"{settings.validation_days} days, so those keep their starting weights."
        )
    described = {"task": "finetune", **settings.model_dump(), "base": start.settings}
    seen = max(last_date, start.last_date_seen or last_date)
    return Outcome(Checkpoint(MODEL, pack(networks), described, data_hash, seen), log, tuple(notes))


def split_by_time(
    outbreaks: Sequence[Outbreak], validation_days: int
) -> tuple[TrainingSet, TrainingSet]:
    """One date splits every region, since neighbours' waves give each other away."""
    cut = max(outbreak.origin for outbreak in outbreaks) - pd.Timedelta(days=validation_days)
    training, pooled, later, later_pooled = [], [], [], []
    for pool in pools(map(as_series, outbreaks)):
        records = [Record.of(series) for series in pool]
        neighbours = Neighbours.of(records)
        for record in records:
            if (earlier := record.until(cut)).days >= _FEWEST_TRAINING_DAYS:
                training.append(earlier)
                pooled.append(neighbours)
            if (record.last_date - cut).days >= 14 and record.days > SHORTEST_HISTORY + 14:
                later.append(record)
                later_pooled.append(neighbours)
    if not training or not later:
        raise HybridError(
            f"Too little history to fine-tune: it takes {_FEWEST_TRAINING_DAYS} days before the "
            f"{validation_days} that validate. Lower validation_days, or use the shipped weights."
        )
    return TrainingSet(training, pooled), TrainingSet(later, later_pooled, origins_from=cut)
