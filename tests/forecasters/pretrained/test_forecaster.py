import numpy as np
import pandas as pd
import pytest

import hybrid
from hybrid.checkpoint import Checkpoint
from hybrid.epidemic.simulation.simulator import simulate_records
from hybrid.forecasters.pretrained.weights import SHIPPED, SHIPPED_YOUNG
from hybrid.signals import SERIES
from hybrid.training.config import load_config
from tests.outbreaks import outbreak_of, predict_outbreaks


def samples(outbreaks, horizon=30):
    return [p.samples for p in predict_outbreaks(hybrid.model(), outbreaks, horizon, samples=200)]


def steady(daily, days=120, population=1e6):
    rng = np.random.default_rng(0)
    cases, deaths = rng.poisson([[daily], [daily / 50]], (2, days)).cumsum(axis=1)
    return outbreak_of(cases, deaths=deaths, population=population)


def test_the_shipped_weights_beat_the_baseline_on_fresh_simulations():
    table = pd.concat(
        pd.DataFrame(dict(zip(SERIES, record.totals, strict=True))).assign(
            region=f"outbreak {number}",
            date=pd.date_range(end=record.last_date, periods=record.days),
            population=record.population,
        )
        for number, record in enumerate(simulate_records(60, seed=20_240_229, days=720))
        if record.totals[0, -1] < record.population
    )
    board = hybrid.compare(
        table,
        ["sird-pretrained", "baseline"],
        origins=pd.date_range("2002-02-01", periods=5, freq="70D"),
        target=["weekly_cases", "weekly_deaths"],
        reference="baseline",
    ).leaderboard()
    ours = board[board.model_id == "sird-pretrained"]
    assert (ours.n > 200).all()
    assert (ours.relative_log_wis < 0.85).all()
    assert ours.coverage_95.between(0.88, 0.995).all()


@pytest.mark.parametrize("path", [SHIPPED, SHIPPED_YOUNG], ids=["usual", "young"])
def test_the_shipped_weights_are_small_made_by_their_recipe_and_saw_no_real_count(path):
    checkpoint = Checkpoint.load(path)
    [recipe] = load_config(path.with_suffix(".toml")).trials
    assert checkpoint.settings.pop("base")["task"] == "pretrain"
    assert checkpoint.settings == {"task": "pretrain", **recipe.model_dump()}
    assert checkpoint.last_date_seen is None
    assert path.stat().st_size < 5e6


def test_a_region_gets_the_same_paths_alone_among_others_and_for_any_horizon():
    outbreaks = hybrid.example().outbreaks()[0]
    [alone] = samples(outbreaks[1:2], horizon=14)
    together = samples([steady(5), *outbreaks * 12])[-2]
    for target, paths in alone.items():
        np.testing.assert_array_equal(together[target][:, :14], paths)


@pytest.mark.parametrize(("daily", "population"), [(0.5, 2e3), (40, 1e5), (3e5, 1.4e9)])
@pytest.mark.parametrize("days", [21, 200])
def test_steady_counts_stay_steady_from_a_village_to_a_country(daily, population, days):
    [paths] = samples([steady(daily, days, population)])
    assert np.median(paths["weekly_cases"][:, 6]) == pytest.approx(7 * daily, rel=0.2, abs=2)
    assert np.median(paths["infected"][:, 13]) == pytest.approx(14 * daily, rel=0.25, abs=4)


def test_frozen_recoveries_do_not_make_steady_active_cases_grow():
    cases = 200 * np.arange(1, 151)
    recovered = np.clip(cases - 200 * 14, 0, cases[-40] - 200 * 14)
    table = pd.DataFrame({"cases": cases, "recovered": recovered, "population": 9e6})
    table["date"] = pd.date_range("2021-03-01", periods=len(table))
    [median] = hybrid.forecast(table, horizon=30, target="infected").summary()["median"]
    assert median == pytest.approx(200 * 14, rel=0.4)


def test_a_village_without_cases_expects_none():
    [paths] = samples([outbreak_of(np.zeros(60), deaths=np.zeros(60), population=800)])
    assert np.quantile(paths["cases"][:, 6], 0.75) == 0


def test_without_deaths_their_targets_are_omitted():
    [paths] = samples([outbreak_of(steady(40).cases)])
    assert [target for target in paths if "deaths" in target] == []
    np.testing.assert_allclose(paths["susceptible"] + paths["infected"] + paths["recovered"], 1e6)


def test_an_abrupt_stop_is_forecast_low_and_noted():
    stopped = outbreak_of(500 * np.minimum(np.arange(120), 90))
    [prediction] = predict_outbreaks(hybrid.model(), [stopped], horizon=7)
    assert np.median(prediction.samples["weekly_cases"][:, -1]) < 500
    assert "stopped abruptly 29 days ago" in prediction.paths.notes[0]


def test_going_far_ahead_of_a_short_history_is_noted():
    near, far = (predict_outbreaks(hybrid.model(), [steady(40)], days, 50)[0] for days in (35, 365))
    assert (near.paths.notes, "little is known" in far.paths.notes[0]) == ((), True)
