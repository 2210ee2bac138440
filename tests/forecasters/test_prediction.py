import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from hybrid.data.compartments import as_series
from hybrid.errors import Failure
from hybrid.forecasters.paths import Paths
from hybrid.forecasters.prediction import Prediction
from hybrid.forecasters.quantiles import QUANTILE_LEVELS
from hybrid.forecasters.series_paths import SeriesPaths
from tests.outbreaks import outbreak_of, predict_outbreaks

STEADY = outbreak_of(10 * np.arange(1, 31), deaths=np.arange(1, 31), population=1000)
SERIES = as_series(STEADY)


@given(arrays(float, (3, 4, 10), elements=st.floats(-50, 400)))
def test_any_daily_counts_make_paths_that_compartments_allow(daily):
    paths = SeriesPaths.of(SERIES, daily[0], {"deaths": daily[1], "recovered": daily[2]})
    targets = Prediction("any", SERIES, paths).samples
    np.testing.assert_allclose(targets["recovered"], Paths.from_daily(STEADY, *daily).recovered)
    compartments = [targets[name] for name in ("susceptible", "infected", "recovered", "deaths")]
    np.testing.assert_allclose(sum(compartments), 1000)
    for name in ("cases", "deaths", "recovered"):
        assert np.diff(targets[name], prepend=getattr(STEADY, name)[-1]).min() >= 0


def test_weekly_sums_include_observed_days_and_come_from_whole_paths():
    daily = np.random.default_rng(0).poisson(20, (200, 9))
    quantiles = Prediction("any", SERIES, SeriesPaths.of(SERIES, daily)).quantiles
    expected = np.quantile([40 + daily[:, :3].sum(1), daily[:, 2:].sum(1)], QUANTILE_LEVELS, axis=1)
    np.testing.assert_allclose(quantiles["weekly_cases"][[2, 8]], expected.T)
    assert list(quantiles) == ["susceptible", "cases", "new_cases", "weekly_cases"]


class Scripted:
    name = "scripted"

    def __init__(self, cases):
        self.cases = cases

    def fit(self, outbreaks, horizon, seed):
        self.outbreaks = outbreaks
        if any(outbreak.region == "Cursed" for outbreak in outbreaks):
            raise ZeroDivisionError("oops")

    def predict(self, samples):
        return [Paths(np.array([self.cases], float)) for _ in self.outbreaks]


def test_a_region_that_breaks_a_batch_fails_alone():
    cursed = outbreak_of(STEADY.cases, region="Cursed")
    bad, good = predict_outbreaks(Scripted([310, 320]), [cursed, STEADY], horizon=2, samples=1)
    assert isinstance(good, Prediction)
    assert (bad.region, "ZeroDivisionError: oops" in bad.reason) == ("Cursed", True)


@pytest.mark.parametrize(
    ("cases", "reason"),
    [
        ([310], "shape"),
        ([310, np.nan], "finite"),
        ([290, 320], "lowers"),
        ([310, 1001], "negative"),
    ],
)
def test_impossible_paths_are_failures(cases, reason):
    [result] = predict_outbreaks(Scripted(cases), [STEADY], horizon=2, samples=1)
    assert isinstance(result, Failure)
    assert reason in result.reason
