"""What every registered forecaster must do."""

import pickle
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import hybrid
from hybrid.errors import Failure
from hybrid.forecasters.learners.arima import Arima
from hybrid.forecasters.registry import OUTBREAK_MODELS
from hybrid.signals import SIGNALS
from tests.forecasters.reports import POPULATION, forecast, outbreak_from, reports, same_paths
from tests.outbreaks import outbreak_of, predict_outbreaks

pytestmark = pytest.mark.parametrize("name", OUTBREAK_MODELS)


@pytest.fixture(scope="module", autouse=True)
def remembered_searches():
    """An ARIMA order search is slow and depends only on its values, so none is run twice."""
    search = Arima._search
    remembered = cache(lambda learner, values: search(learner, np.array(values)))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Arima, "_search", lambda learner, values: remembered(learner, (*values,)))
        yield


def build(name):
    forecaster = hybrid.model(name)
    for part in getattr(forecaster, "members", [forecaster]):
        if "lstm" in part.name:  # Nothing here depends on how long they train.
            part.learner = replace(part.learner, most_steps=10)
    return forecaster


@cache
def reference(name):
    return forecast(build(name), outbreak_from(reports()))


def test_shapes(name):
    prediction = reference(name)
    assert prediction.model == name
    assert {target: paths.shape for target, paths in prediction.samples.items()} == dict.fromkeys(
        (name for name in SIGNALS["cases"].targets if "monthly" not in name), (100, 14)
    )
    if name.startswith("sird-"):
        assert prediction.paths.rates.shape == (3, 100, 14)
        assert (prediction.paths.rates >= 0).all()


def test_quantiles_are_ordered_and_apart(name):
    for quantiles in reference(name).quantiles.values():
        assert (np.diff(quantiles, axis=1) >= 0).all()
        assert quantiles[-1, 0] < quantiles[-1, -1]


def test_paths_keep_the_population_and_never_lower_a_total(name):
    prediction = reference(name)
    samples = prediction.samples
    total = sum(samples[part] for part in ("susceptible", "infected", "recovered", "deaths"))
    assert total == pytest.approx(POPULATION, abs=1e-3)
    for series in ("cases", "recovered", "deaths"):
        start = getattr(outbreak_from(reports()), series)[-1]
        assert np.diff(samples[series], axis=1, prepend=start).min() > -1e-6


def test_next_week_is_near_what_happened(name):
    happened = reports(107)["cases"].diff(7).iloc[-1]
    assert 0.5 < np.median(reference(name).samples["weekly_cases"][:, 6]) / happened < 2


def test_the_seed_alone_decides_the_paths(name):
    outbreak, forecaster = outbreak_from(reports()), pickle.loads(pickle.dumps(build(name)))
    assert not same_paths(forecast(forecaster, outbreak, seed=1), reference(name))
    assert same_paths(forecast(forecaster, outbreak), reference(name))


def test_nothing_after_the_origin_counts_even_if_the_model_has_seen_it(name):
    table, forecaster = reports(107), build(name)
    table.loc[100:, ["cases", "recovered", "deaths"]] *= 1.2
    forecast(forecaster, outbreak_from(table))
    cut = outbreak_from(table, origin=table["date"][99])
    assert same_paths(forecast(forecaster, cut), reference(name))


def test_a_region_is_forecast_as_if_alone(name):
    outbreaks = [outbreak_of([1, 2], region="Short"), outbreak_from(reports())]
    failure, prediction = predict_outbreaks(build(name), outbreaks, 14, 100)
    assert isinstance(failure, Failure)
    assert "history" in failure.reason
    assert same_paths(prediction, reference(name))


@pytest.mark.parametrize("total", [0, 500], ids=["all zero", "constant"])
def test_no_new_cases_give_next_to_none(name, total):
    outbreak = outbreak_of(np.full(100, total), np.full(100, total), np.zeros(100))
    samples = forecast(build(name), outbreak).samples
    assert np.median(samples["cases"][:, -1]) <= total + 2
    assert np.quantile(samples["cases"][:, -1], 0.95) <= total + 30
    assert np.median(samples["deaths"][:, -1]) == 0


def test_a_very_short_series_is_forecast_or_clearly_refused(name):
    (result,) = predict_outbreaks(build(name), [outbreak_of(100 + 10 * np.arange(9))], 14, 100)
    if isinstance(result, Failure):
        assert "Too little history" in result.reason
    else:
        assert 10 < np.median(result.samples["weekly_cases"][:, 6]) < 300
