"""Training from a config file."""

import shutil
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from hybrid.data.dataset import snapshot_of
from hybrid.data.outbreak import Outbreak
from hybrid.data.repairs.summary import summarise
from hybrid.errors import Failure, HybridError
from hybrid.options.catalogue import OriginOptions, ReadOptions
from hybrid.output.training_files import CHECKPOINT_FILE, plot_losses, write_training
from hybrid.reading.reader import read
from hybrid.result import Result
from hybrid.training.config import Config, Data, Finetuning, Pretraining, Settings, load_config
from hybrid.training.finetuning import finetune
from hybrid.training.outcome import Outcome, Workplace
from hybrid.training.pretraining import pretrain
from hybrid.training.regional import train_regional
from hybrid.types import Progress

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Training(Result):
    """What `hybrid.train` made. Its files are written already."""

    checkpoint: Path
    """The weights, to give as `checkpoint` to a forecast."""
    model: str
    """The name of the forecaster that takes the checkpoint."""
    trials: pd.DataFrame
    """A row for each combination of swept settings, the best, which was kept, first."""
    log: pd.DataFrame
    """The training and validation loss of each trial and member, step by step."""
    notes: tuple[str, ...]
    """How the data was read and repaired, and what the training had to say."""
    failures: tuple[Failure, ...]
    """Each series that could not be trained on, with the reason."""

    def summary(self) -> pd.DataFrame:
        """The `trials` with their validation loss, the best first."""
        return self.trials

    def plot(self) -> "Figure":
        """The loss curves."""
        return plot_losses(self.log)

    def _headline(self) -> str:
        return f"of {self.model} in {self.checkpoint}"

    def _remarks(self) -> Iterable[object]:
        return (*self.failures, *self.notes)


def train(
    config: str | Path,
    *,
    out: str | Path | None = None,
    device: str = "cpu",
    progress: Progress | None = None,
) -> Training:
    """Run a training file, resuming any unfinished run of it in the same folder.

    Args:
        config: The path of the training file, in TOML.
        out: The folder to write to. By default, the file's `out`.
        device: Where PyTorch computes, such as "cpu" or "cuda".
        progress: Called now and then with the work that is done and the work in all.

    Examples:
        The command `hybrid example` writes this data.

        >>> from pathlib import Path
        >>> config = Path("lstm.toml")
        >>> _ = config.write_text('''
        ... task = "lstm"
        ... source = "simulated-cases.csv"
        ... regions = ["Northland"]
        ... hidden_sizes = [4]
        ... ''')
        >>> print(hybrid.train(config).checkpoint.name)
        checkpoint.safetensors
    """
    plan = load_config(Path(config))
    folder = plan.out if out is None else Path(out)
    with Data.naming_settings():
        outbreaks, failures, notes = _load(plan.data) if plan.data else ([], [], [])
    states = folder / "in-progress"
    if states.is_dir():
        notes.append(f"Found unfinished work in {states}; whatever still applies was resumed.")

    outcomes = []
    for number, settings in enumerate(plan.trials):

        def report(done: int, total: int, finished: int = number) -> None:
            if progress:
                progress(finished * total + done, len(plan.trials) * total)

        outcomes.append(_run(settings, plan, outbreaks, Workplace(device, states, report)))

    trials = pd.DataFrame(
        {"trial": number, **settings.model_dump(include=set(plan.swept))}
        | {"validation_loss": outcome.validation_loss}
        for number, (settings, outcome) in enumerate(zip(plan.trials, outcomes, strict=True))
    ).sort_values("validation_loss", kind="stable", ignore_index=True)
    log = pd.concat(
        [outcome.log.assign(trial=number) for number, outcome in enumerate(outcomes)],
        ignore_index=True,
    )[["trial", *outcomes[0].log.columns]]
    best = outcomes[trials.trial[0]]
    write_training(folder, best.checkpoint, trials, log)
    shutil.rmtree(states, ignore_errors=True)
    return Training(
        checkpoint=folder / CHECKPOINT_FILE,
        model=best.checkpoint.model,
        trials=trials,
        log=log,
        notes=(*notes, *best.notes),
        failures=(*failures, *best.failures),
    )


def _load(data: Data) -> tuple[list[Outbreak], list[Failure], list[str]]:
    dataset = read(data.source, **data.options(ReadOptions))
    snapshot = snapshot_of(dataset, data.options(OriginOptions))
    outbreaks, failures = snapshot.outbreaks(dataset.series)
    if not outbreaks:
        raise HybridError(str(failures[0]))
    repairs = summarise([repair for outbreak in outbreaks for repair in outbreak.repairs])
    return outbreaks, failures, [*dataset.notes, *repairs]


def _run(
    settings: Settings, plan: Config, outbreaks: list[Outbreak], workplace: Workplace
) -> Outcome:
    if isinstance(settings, Pretraining):
        return pretrain(settings, workplace, base=plan.base)
    if isinstance(settings, Finetuning):
        return finetune(outbreaks, settings, plan.base, workplace)
    return train_regional(outbreaks, settings, workplace)
