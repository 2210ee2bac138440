import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from safetensors.numpy import save_file

from hybrid.checkpoint import FORMAT_VERSION, Checkpoint
from hybrid.errors import HybridError

EXAMPLE = Checkpoint(
    "sird-pretrained",
    {"w": np.arange(6.0).reshape(2, 3).T},
    {"a": 1},
    "abc",
    pd.Timestamp(2021, 5, 1),
)


@pytest.fixture
def saved(tmp_path):
    EXAMPLE.save(tmp_path / "c.safetensors")
    return tmp_path / "c.safetensors"


def test_everything_survives_a_round_trip(saved):
    loaded = Checkpoint.load(saved, "sird-pretrained")
    np.testing.assert_array_equal(loaded.weights["w"], EXAMPLE.weights["w"])
    assert vars(loaded) | {"weights": None} == vars(EXAMPLE) | {"weights": None}


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda path: path.unlink(), "no checkpoint file"),
        (lambda path: path.write_bytes(path.read_bytes()[:-5]), "cut short"),
        (lambda path: path.write_bytes(path.read_bytes()[:-1] + b"!"), "damaged"),
        (lambda path: path.write_bytes(pickle.dumps({"w": 1})), "not a safetensors file"),
        (lambda path: save_file({"w": np.ones(2)}, path), "not ours"),
    ],
)
def test_a_spoilt_file_is_named(saved, spoil, message):
    spoil(saved)
    with pytest.raises(HybridError, match=message):
        Checkpoint.load(saved)


def test_a_newer_format_asks_for_an_upgrade(saved):
    replace(EXAMPLE, version=FORMAT_VERSION + 1).save(saved)
    with pytest.raises(HybridError, match="Upgrade"):
        Checkpoint.load(saved)


def test_weights_of_another_model_name_that_model(saved):
    with pytest.raises(HybridError, match='Use `model="sird-pretrained"`'):
        Checkpoint.load(saved, "sird-lstm-multi")
