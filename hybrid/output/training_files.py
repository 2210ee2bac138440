"""The files that a training run leaves: its checkpoint, its tables and its loss curves."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from hybrid.checkpoint import Checkpoint
from hybrid.drawing import colour, new_figure
from hybrid.files import staged_folder
from hybrid.output.tables import write_csv

if TYPE_CHECKING:
    from matplotlib.figure import Figure

CHECKPOINT_FILE = "checkpoint.safetensors"


def write_training(
    folder: Path, checkpoint: Checkpoint, trials: pd.DataFrame, log: pd.DataFrame
) -> None:
    with staged_folder(folder) as stage:
        checkpoint.save(stage / CHECKPOINT_FILE)
        write_csv(trials, stage / "trials.csv")
        write_csv(log, stage / "log.csv")
        plot_losses(log).savefig(stage / "loss.png", dpi=130)


def plot_losses(log: pd.DataFrame) -> "Figure":
    with new_figure(7, 4) as figure:
        axes = figure.subplots()
        for trial, rows in log.groupby("trial"):
            for position, (_, member) in enumerate(rows.groupby("member")):
                label = None if position else f"trial {trial}"
                style: dict[str, Any] = {"color": colour(trial), "linewidth": 1.2}
                axes.plot(member.step, member.validation_loss, label=label, **style)
                axes.plot(member.step, member.training_loss, ":", alpha=0.6, **style)
        axes.set(title="Loss in validation (solid) and in training (dotted)", xlabel="step")
        axes.legend()
    return figure
