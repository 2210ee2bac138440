"""The ten LSTM hyperparameter sets as one computation, beside a plain PyTorch loop over them."""

from itertools import product

import numpy as np
import torch

import hybrid
from experiments.benchmarks.timing import print_row, timed
from experiments.data import data_file
from hybrid.forecasters.learners.lstm_network import BATCH, STEPS_PER_CHECK

REGIONS = ["MA", "PB", "SC"]
ORIGIN = "2021-07-17"
HORIZON = 30


def batched(forecaster, series):
    fitted = forecaster.learner.fit(series, forecaster.reach(HORIZON), 0, None)
    return fitted.validation_loss.min(axis=0).mean()


def looped(forecaster, series):
    learner = forecaster.learner
    examples = learner.examples(series, 1 if learner.recursive else forecaster.reach(HORIZON))
    torch.manual_seed(0)
    sets = product(learner.hidden_sizes, learner.learning_rates)
    return np.mean([train_one(learner, examples, size, rate) for size, rate in sets])


def train_one(learner, examples, size, rate):
    """The same network, batches and stopping rule; gives the lowest validation loss."""
    windows, targets, held_out, held_targets = (
        torch.tensor(values, dtype=torch.float32)
        for values in (*examples.training, *examples.validation)
    )
    lstm = torch.nn.LSTM(windows.shape[-1], size, batch_first=True)
    head = torch.nn.Linear(size, targets.shape[-1])
    for parameter in head.parameters():
        torch.nn.init.zeros_(parameter)
    optimizer = torch.optim.Adam([*lstm.parameters(), *head.parameters()], rate)

    def loss(inputs, outputs):
        return (head(lstm(inputs)[0][:, -1]) - outputs).abs().mean()

    lowest, best_step = np.inf, 0
    for step in range(learner.most_steps + 1):
        if step % STEPS_PER_CHECK == 0:
            with torch.no_grad():
                checked = float(loss(held_out, held_targets))
            if checked < lowest:
                lowest, best_step = checked, step
            elif step - best_step >= learner.patience:
                break
        rows = torch.randperm(len(windows))[:BATCH]
        optimizer.zero_grad()
        loss(windows[rows], targets[rows]).backward()
        optimizer.step()
    return lowest


def main():
    torch.set_num_threads(1)
    data = hybrid.read(data_file("cases-brazil-states.csv"), region=REGIONS)
    forecasters = [hybrid.model(name) for name in ("sird-lstm-single", "sird-lstm-multi")]
    fits = [
        (forecaster, forecaster.series(data.outbreak(region, origin=ORIGIN)))
        for forecaster, region in product(forecasters, REGIONS)
    ]
    # The fastest of two runs leaves out what PyTorch loads on first use.
    ours = timed(lambda: np.mean([batched(*fit) for fit in fits]), repeats=2)
    peer = timed(lambda: np.mean([looped(*fit) for fit in fits]), repeats=2)
    print_row(
        f"the 10 LSTM hyperparameter sets, {len(fits)} fits",
        ours,
        "a loop over `torch.nn.LSTM`",
        peer,
        f"validation loss {ours.result:.3f} against {peer.result:.3f}",
    )


if __name__ == "__main__":
    main()
