"""Training the hybrids' LSTMs, which learn from one region each."""

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

import numpy as np
import pandas as pd

from hybrid.checkpoint import Checkpoint
from hybrid.data.outbreak import Outbreak
from hybrid.errors import HybridError
from hybrid.forecasters.learners.lstm import FittedLstm, Lstm
from hybrid.forecasters.learners.lstm_network import STEPS_PER_CHECK
from hybrid.forecasters.learning import LearningForecaster
from hybrid.forecasters.registry import model
from hybrid.forecasters.trained_lstms import pack, train_region
from hybrid.training.config import RegionalLstms
from hybrid.training.outcome import IN_PROGRESS, Outcome, Workplace, hash_outbreaks


def train_regional(
    outbreaks: Sequence[Outbreak], settings: RegionalLstms, workplace: Workplace
) -> Outcome:
    if workplace.device != "cpu":
        raise HybridError("The per-region LSTMs are tiny and train on the CPU. Leave out --device.")
    forecaster = _forecaster(settings)
    networks, failures = {}, []
    for done, outbreak in enumerate(outbreaks, start=1):
        try:
            networks[str(outbreak.key)] = _train_or_resume(
                forecaster, outbreak, settings, workplace
            )
        except HybridError as error:
            if error.exit_code != HybridError.exit_code:  # A full disk is not the region's fault.
                raise
            failures.append(outbreak.key.failure(error.message, settings.model))
        workplace.progress(done, len(outbreaks))
    if not networks:
        raise HybridError(str(failures[0]))

    weights, layout = pack(networks, settings.preset, forecaster.view)
    described = {"task": "lstm", **settings.model_dump(), **layout}
    seen = max(outbreak.origin for outbreak in outbreaks if str(outbreak.key) in networks)
    checkpoint = Checkpoint(settings.model, weights, described, hash_outbreaks(outbreaks), seen)
    log = pd.concat(_log(region, fitted) for region, fitted in networks.items())
    return Outcome(checkpoint, log, failures=tuple(failures))


def _forecaster(settings: RegionalLstms) -> LearningForecaster:
    forecaster = cast(LearningForecaster, model(settings.model, preset=settings.preset))
    usual = cast(Lstm, forecaster.learner)
    forecaster.learner = replace(
        usual,
        most_steps=settings.steps or usual.most_steps,
        patience=settings.patience * STEPS_PER_CHECK if settings.patience else usual.patience,
        lookback=settings.lookback or usual.lookback,
        hidden_sizes=tuple(settings.hidden_sizes or usual.hidden_sizes),
        learning_rates=tuple(settings.learning_rates or usual.learning_rates),
    )
    return forecaster


def _train_or_resume(
    forecaster: LearningForecaster,
    outbreak: Outbreak,
    settings: RegionalLstms,
    workplace: Workplace,
) -> FittedLstm:
    task = {**settings.model_dump(), "view_version": forecaster.view.version}
    state_file = workplace.state_file(hash_outbreaks([outbreak]), task)
    if state_file and state_file.exists():
        saved = Checkpoint.load(state_file)
        return FittedLstm.restore(saved.weights, saved.settings)
    fitted = train_region(forecaster, outbreak, settings.horizon, settings.seed)
    if state_file:
        Checkpoint(IN_PROGRESS, *fitted.export(), "", outbreak.origin).save(state_file)
    return fitted


def _log(region: str, fitted: FittedLstm) -> pd.DataFrame:
    """A region counts as one member, with the mean loss of its networks."""
    return pd.DataFrame(
        {
            "member": region,
            "step": STEPS_PER_CHECK * np.arange(len(fitted.train_loss)),
            "training_loss": fitted.train_loss.mean(axis=1),
            "validation_loss": fitted.validation_loss.mean(axis=1),
        }
    )
