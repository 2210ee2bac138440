import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from hybrid.errors import Failure
from hybrid.forecasters.paths import Paths
from hybrid.forecasters.prediction import Prediction
from hybrid.forecasters.quantiles import QUANTILE_LEVELS
from hybrid.forecasters.running import predict_regions
from tests.outbreaks import outbreak_of

STEADY = outbreak_of(10 * np.arange(1, 31), deaths=np.arange(1, 31), population=1000)


@given(arrays(float, (3, 4, 10), elements=st.floats(-50, 400)))
def test_any_daily_counts_make_paths_that_compartments_allow(daily):
    targets = Prediction("any", STEADY, Paths.from_daily(STEADY, *daily)).samples()
    compartments = [targets[name] for name in ("susceptible", "infected", "recovered", "deaths")]
    np.testing.assert_allclose(sum(compartments), 1000)
    for name in ("cases", "deaths", "recovered"):
        assert np.diff(targets[name], prepend=getattr(STEADY, name)[-1]).min() >= 0


def test_weekly_sums_include_observed_days_and_come_from_whole_paths():
    daily = np.random.default_rng(0).poisson(20, (200, 9))
    quantiles = Prediction("any", STEADY, Paths.from_daily(STEADY, daily)).quantiles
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
    bad, good = predict_regions(Scripted([310, 320]), [cursed, STEADY], horizon=2, samples=1)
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
    [result] = predict_regions(Scripted(cases), [STEADY], horizon=2, samples=1)
    assert isinstance(result, Failure)
    assert reason in result.reason
