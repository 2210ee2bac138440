import json

import numpy as np
import pytest
import torch

from hybrid.forecasters.learners import lstm_network
from hybrid.forecasters.learners.lstm import FittedLstm, Lstm

DAYS = np.arange(300)[:, None]
NOISE = np.random.default_rng(0).normal(0, 0.01, (300, 2))
WAVES = (np.sin(DAYS / np.array([6, 9])) + NOISE) * [1, 1e-5]
UNSEEN = np.arange(240, 285)
BRIEF = Lstm(recursive=False, most_steps=10)


@pytest.mark.parametrize("recursive", [True, False])
def test_beats_persistence_on_a_learnable_signal(recursive):
    forecasts = Lstm(recursive).fit(WAVES[:240], 10, 0, None).forecast(WAVES, UNSEEN, 10)
    truth = WAVES[UNSEEN[:, None] + np.arange(1, 11)]
    errors = np.abs(forecasts - truth).mean(axis=(0, 1))
    assert (errors < 0.5 * np.abs(WAVES[UNSEEN, None] - truth).mean(axis=(0, 1))).all()


def test_a_seed_reproduces_a_fit():
    first, again, other = (
        BRIEF.fit(WAVES, 5, seed, None).forecast(WAVES, UNSEEN, 5) for seed in (1, 1, 2)
    )
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_a_padded_member_is_pytorchs_lstm_of_its_own_size():
    rng = np.random.default_rng(0)
    weights = lstm_network.initial_weights([3, 5], 2, 1, rng)
    weights["head"][:] = 1
    windows = rng.normal(size=(4, 7, 2))
    # PyTorch orders the gates input, forget, cell, output.
    gates = weights["gates"][0].reshape(-1, 4, 5)[:6, [0, 1, 3, 2], :3].reshape(6, 12)
    reference = torch.nn.LSTM(2, 3, batch_first=True)
    state = {"weight_ih_l0": gates[:2].T, "bias_ih_l0": gates[2], "weight_hh_l0": gates[3:].T}
    state["bias_hh_l0"] = np.zeros(12)
    reference.load_state_dict({name: torch.tensor(values) for name, values in state.items()})
    expected = reference(torch.tensor(windows, dtype=torch.float32))[0][:, -1].sum(1).detach()
    outputs = lstm_network.predict(weights, windows[None])[0, :, 0]
    assert outputs == pytest.approx(expected.numpy(), abs=1e-5)


def test_padding_stays_unused_in_training():
    fitted = Lstm(False, hidden_sizes=(2, 6), most_steps=20).fit(WAVES, 5, 0, None)
    assert fitted.weights["head"][0, :2].any()
    assert not fitted.weights["head"][0, 2:].any()


def test_training_stops_early_and_keeps_the_best_weights():
    walk = np.random.default_rng(1).normal(size=(120, 1)).cumsum(axis=0)
    learner = Lstm(recursive=True, most_steps=2000, patience=20)
    fitted = learner.fit(walk, 1, 0, None)
    assert len(fitted.validation_loss) < 20
    windows, targets = learner.examples(walk, 1).validation
    kept = np.abs(lstm_network.predict(fitted.weights, windows[None]) - targets).mean(axis=(1, 2))
    assert (kept <= fitted.validation_loss[:3].min(axis=0) + 1e-5).all()


def test_validation_examples_are_the_latest():
    examples = BRIEF.examples(DAYS**2.0, 1)
    assert examples.training[1].max() < examples.validation[1].min()


def test_an_exported_fit_forecasts_the_same_at_any_horizon():
    fitted = BRIEF.fit(WAVES, 5, 0, None)
    arrays, settings = fitted.export()
    restored = FittedLstm.restore(arrays, json.loads(json.dumps(settings)))
    assert restored.learner == BRIEF
    assert np.array_equal(restored.forecast(WAVES, UNSEEN, 12), fitted.forecast(WAVES, UNSEEN, 12))


def test_a_series_too_short_to_train_on_is_held_and_reported():
    fitted = BRIEF.fit(WAVES[:12], 5, 0, None)
    assert "too few" in fitted.failures[0]
    assert (fitted.forecast(WAVES[:12], np.array([11]), 5) == WAVES[11]).all()
