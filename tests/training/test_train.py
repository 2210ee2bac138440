import subprocess
import sys
import time

import numpy as np
import pandas as pd
import pytest
import torch

import hybrid
from hybrid.checkpoint import Checkpoint
from hybrid.forecasters.pretrained.features.inputs import VERSION_1_FEATURES
from hybrid.training.finetuning import split_by_time
from hybrid.training.loss import crps
from tests.training.test_version_1 import FROZEN

TINY = 'task = "pretrain"\nwidth = 8\noutbreaks = 12\nbatch_size = 3\nvalidate_every = 20\n'
ON_DATA = 'source = "cases.csv"\norigin = 2024-09-01\n'


@pytest.fixture
def config(tmp_path):
    hybrid.example().table.to_csv(tmp_path / "cases.csv", index=False)

    def write(text):
        (tmp_path / "train.toml").write_text(text)
        return tmp_path / "train.toml"

    return write


@pytest.fixture(scope="module")
def pretrained(tmp_path_factory):
    path = tmp_path_factory.mktemp("pretrained") / "train.toml"
    path.write_text(TINY + "steps = 60")
    return path, hybrid.train(path)


def test_pretraining_learns_and_writes_its_files(pretrained):
    _, result = pretrained
    assert result.log.validation_loss.iloc[-1] < 0.9 * result.log.validation_loss[0]
    files = sorted(path.name for path in result.checkpoint.parent.iterdir())
    assert files == ["checkpoint.safetensors", "log.csv", "loss.png", "trials.csv"]


def test_pretraining_continues_from_a_version_1_checkpoint(config):
    start = FROZEN / "pretrained.safetensors"
    # Trained weights only improve on so few outbreaks in small steps.
    text = f'{TINY}steps = 20\nlearning_rate = 0.0003\ncheckpoint = "{start}"\n'
    made = Checkpoint.load(hybrid.train(config(text)).checkpoint)
    assert (made.version, made.settings["base"]) == (2, Checkpoint.load(start).settings)
    assert made.weights["0/read.0.weight"][:, VERSION_1_FEATURES:].any()
    with pytest.raises(hybrid.HybridError, match="networks of width 8"):
        hybrid.train(config(text + "members = 9"))


def test_a_killed_run_resumes_to_the_same_weights(pretrained, tmp_path):
    path, unbroken = pretrained
    command = [sys.executable, "-m", "hybrid", "train", path, "--out", tmp_path]
    with subprocess.Popen(command) as process:
        while process.poll() is None and not any(
            len(Checkpoint.load(state).settings["log"]) > 1
            for state in tmp_path.glob("in-progress/*.safetensors")
        ):
            time.sleep(0.02)
        process.kill()
    steps = []
    resumed = hybrid.train(path, out=tmp_path, progress=lambda done, total: steps.append(done))
    assert min(steps, default=60) > 20
    assert resumed.checkpoint.read_bytes() == unbroken.checkpoint.read_bytes()


def test_a_sweep_keeps_its_best_trial_and_stalled_trials_stop_early(config, pretrained):
    result = hybrid.train(
        config(
            f'task = "finetune"\n{ON_DATA}checkpoint = "{pretrained[1].checkpoint}"\n'
            "rehearsal_outbreaks = 4\nbatch_size = 3\nsteps = 30\nvalidate_every = 5\n"
            "patience = 2\n[sweep]\nlearning_rate = [1e-12, 5e-3]"
        )
    )
    assert list(result.trials.learning_rate) == [5e-3, 1e-12]
    assert result.log[result.log.trial == 0].step.max() == 10
    checkpoint = Checkpoint.load(result.checkpoint)
    assert checkpoint.settings["learning_rate"] == 5e-3
    assert checkpoint.last_date_seen == pd.Timestamp("2024-09-01")

    tuned = hybrid.model(checkpoint=result.checkpoint)
    assert hybrid.compare(hybrid.example(), tuned, ["2024-09-01"], horizon=7).failures.empty
    with pytest.raises(hybrid.HybridError, match="2024-09-01"):
        hybrid.compare(hybrid.example(), tuned, ["2024-08-31"], horizon=7)


def test_trained_regional_lstms_forecast_as_if_fitted_on_the_spot(config, cli, tmp_path):
    result = hybrid.train(config(f'task = "lstm"\nregions = "Midland"\n{ON_DATA}'))
    command = ["forecast", tmp_path / "cases.csv", "--region", "Midland", "--origin", "2024-09-01"]
    command += ["--model", result.model, "--no-report", "--out"]
    assert cli(*command, tmp_path / "fitted").code == 0
    assert cli(*command, tmp_path / "loaded", "--checkpoint", result.checkpoint).code == 0
    fitted, loaded = (pd.read_csv(tmp_path / name / "summary.csv") for name in ("fitted", "loaded"))
    pd.testing.assert_frame_equal(fitted, loaded)


def test_validation_starts_where_training_ends():
    outbreaks = hybrid.example().outbreaks()[0]
    training, validation = split_by_time(outbreaks, validation_days=28)
    cut = outbreaks[0].origin - pd.Timedelta(days=28)
    assert {record.last_date for record in training.records} == {cut}
    batch = validation.draw(40, np.random.default_rng(0))
    days_ahead = batch.counts[:, :, 0, 7:].isfinite().sum(-1)
    assert days_ahead.max() == 28


def test_the_loss_is_the_crps_of_a_normal_distribution():
    samples = torch.randn(50_000, 4, generator=torch.Generator().manual_seed(0))
    exact = (2**0.5 - 1) / np.pi**0.5
    assert crps(samples, torch.zeros(50_000)).mean() == pytest.approx(exact, rel=0.02)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("steps = 3", [], "task is missing"),
        (TINY + "learning_rat = 0.1", [], "Did you mean 'learning_rate'?"),
        (TINY + "[sweep]\nstep = [1]", [], "Did you mean 'steps'?"),
        (TINY + "[sweep]\nsteps = [0]", [], "steps cannot be 0"),
        (TINY + "version = 2", [], "Upgrade"),
        (TINY, ["--device", "abacus"], "--device cpu"),
        ('task = "finetune"', [], "source is missing"),
        ('task = "finetune"\nsource = "cases.csv"\norigin = 2024-02-20', [], "Too little history"),
    ],
)
def test_bad_input_gets_one_message_and_writes_nothing(config, cli, text, options, message):
    path = config(text)
    finished = cli("train", path, *options)
    assert (finished.code, message in finished.err) == (2, True)
    assert not (path.parent / "train-trained").exists()
