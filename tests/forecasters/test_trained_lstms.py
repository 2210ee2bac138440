from dataclasses import replace

import pytest

import hybrid
from hybrid.checkpoint import Checkpoint
from hybrid.data.compartments import as_outbreak
from hybrid.forecasters.learners.lstm import Lstm
from hybrid.forecasters.trained_lstms import pack, train_region
from tests.forecasters.reports import forecast, outbreak_from, reports, same_paths
from tests.outbreaks import predict_outbreaks


def save(path, name, preset=None):
    """Train into a checkpoint, and give the forecast that the same training makes."""
    outbreak, forecaster = (
        replace(outbreak_from(reports()), region="a/b"),
        hybrid.model(name, preset=preset),
    )
    forecaster.learner = replace(forecaster.learner, most_steps=10)
    networks = {"a/b": train_region(forecaster, outbreak, 14, 0)}
    weights, settings = pack(networks, preset, forecaster.view)
    Checkpoint(name, weights, settings, "", outbreak.origin).save(path)
    return forecast(forecaster, outbreak)


@pytest.mark.parametrize(
    ("name", "preset"),
    [
        ("sird-lstm-single", None),
        ("sird-lstm-multi", "paper"),
        ("direct-lstm-single", "paper"),
        ("direct-lstm-multi", None),
    ],
)
def test_a_checkpoint_forecasts_the_same_without_training(tmp_path, monkeypatch, name, preset):
    expected = save(tmp_path / "weights", name, preset)
    monkeypatch.delattr(Lstm, "fit")
    trained = hybrid.model(name, checkpoint=tmp_path / "weights")
    assert trained.last_date_seen == expected.series.origin
    assert same_paths(forecast(trained, as_outbreak(expected.series)), expected)


def test_a_checkpoint_is_shown_the_series_that_it_was_trained_on(tmp_path):
    outbreak = as_outbreak(save(tmp_path / "weights", "sird-lstm-multi").series)
    stored = Checkpoint.load(tmp_path / "weights")
    unmarked = {key: value for key, value in stored.settings.items() if key != "view_version"}
    replace(stored, settings=unmarked).save(tmp_path / "first")
    replace(stored, settings=unmarked | {"view_version": 99}).save(tmp_path / "later")
    now, first = (
        hybrid.model("sird-lstm-multi", checkpoint=tmp_path / name).series(outbreak)
        for name in ("weights", "first")
    )
    assert (now[:, 2] != first[:, 2]).any()
    with pytest.raises(hybrid.HybridError, match="Train it anew"):
        hybrid.model("sird-lstm-multi", checkpoint=tmp_path / "later")


def test_what_a_checkpoint_was_not_trained_for_is_refused(tmp_path):
    path = tmp_path / "weights"
    outbreak = as_outbreak(save(path, "sird-lstm-multi").series)
    earlier = replace(outbreak_from(reports(90)), region="a/b")
    unknown, too_early = predict_outbreaks(
        hybrid.model("sird-lstm-multi", checkpoint=path),
        [replace(outbreak, region="Elsewhere"), earlier],
        7,
    )
    assert "was not trained on 'Elsewhere'" in unknown.reason
    assert "after the origin" in too_early.reason
    with pytest.raises(hybrid.HybridError, match="trained for sird-lstm-multi"):
        hybrid.model("direct-lstm-multi", checkpoint=path)
    with pytest.raises(hybrid.HybridError, match="without the preset"):
        hybrid.model("sird-lstm-multi", checkpoint=path, preset="paper")
    with pytest.raises(hybrid.HybridError, match="None of the chosen models uses `checkpoint`"):
        hybrid.model("ensemble", checkpoint=path, members=["baseline"])


def test_too_little_history_cannot_be_trained_on():
    with pytest.raises(hybrid.HybridError, match="Too little history"):
        train_region(hybrid.model("sird-lstm-multi"), outbreak_from(reports(20)), 14, 0)
