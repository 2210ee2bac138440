"""Files that users stored must keep working. Never regenerate those in version_1/."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hybrid
from hybrid.training.config import load_config

FROZEN = Path(__file__).parent / "version_1"


def counts():
    day = np.arange(120)
    cases = np.round(300 + 200 * np.sin(day / 17) - 80 * (day % 7 == 0)).cumsum()
    return pd.DataFrame(
        {
            "date": pd.date_range("2021-01-01", periods=120),
            "cases": cases,
            "deaths": cases // 60,
            "recovered": np.r_[np.zeros(12), cases[:-12]] * 0.95 // 1,
            "population": 2e6,
        }
    )


def medians(model, file):
    forecaster = hybrid.model(model, checkpoint=FROZEN / file)
    targets = ["infected", "weekly_cases", "weekly_deaths"]
    summary = hybrid.forecast(counts(), forecaster, horizon=7, target=targets).summary()
    return summary["median"].tolist()


@pytest.mark.parametrize(
    ("model", "file", "at_release"),
    [
        ("sird-pretrained", "pretrained.safetensors", [6408, 2939, 52]),
        ("sird-lstm-multi", "lstm.safetensors", [6212, 2982, 61]),
    ],
)
def test_checkpoints_forecast_as_they_did(model, file, at_release):
    assert medians(model, file) == pytest.approx(at_release, rel=0.03)


def test_training_files_open():
    assert load_config(FROZEN / "pretrain.toml").trials[0].width == 8
    assert [t.learning_rates for t in load_config(FROZEN / "lstm.toml").trials] == [[0.01], [0.025]]
