import numpy as np
import pytest

from hybrid.errors import HybridError
from hybrid.forecasters.prediction import Prediction
from hybrid.forecasters.series_paths import SeriesPaths
from hybrid.output.forecast.outlook import Outlook
from hybrid.output.forecast.thresholds import Threshold
from tests.counts import Ladder
from tests.outbreaks import outbreak_of, predict_outbreaks, series_of


def outlook_of(daily, horizons=(7, 14), thresholds=()):
    (prediction,) = predict_outbreaks(Ladder(), [outbreak_of(np.cumsum(daily))], max(horizons))
    return Outlook.of(prediction, horizons, map(Threshold.parse, thresholds))


@pytest.mark.parametrize("rate", [-0.04, 0.0, 0.07])
def test_rt_is_that_of_exponential_growth(rate):
    outlook = outlook_of(100 * np.exp(rate * np.arange(30)))
    assert outlook.rt == pytest.approx(np.exp(rate * 5))


@pytest.mark.parametrize("daily", [[1] * 30, [0] * 30, [100] * 10])
def test_few_cases_or_days_give_no_rt(daily):
    assert np.isnan(outlook_of(daily).rt)


@pytest.mark.parametrize("horizon", [3, 7, 30])
def test_chance_of_growth_is_the_share_of_paths_above_last_week(horizon):
    assert outlook_of([150] * 30, [horizon]).chance_of_growth == pytest.approx(0.25, abs=0.002)


def test_threshold_per_head_and_by_region():
    texts = ["new_cases > 16/100k", "Elsewhere: new_cases=1", "weekly_deaths=1"]
    (found,) = outlook_of([100] * 30, thresholds=texts).exceedances
    assert found.level == 160
    assert found.chances == pytest.approx({7: 0.2, 14: 0.2}, abs=0.004)


def test_a_threshold_counts_any_day_of_a_path():
    # Each path peaks on a day of its own, so no day's quantiles come near the answer.
    prediction = Prediction("spikes", series_of(np.arange(30.0)), SeriesPaths(100 * np.eye(10)))
    (found,) = Outlook.of(prediction, [1, 4, 10], [Threshold.parse("new_cases=99")]).exceedances
    assert found.chances == {1: 0.1, 4: 0.4, 10: 1.0}


@pytest.mark.parametrize(
    ("text", "remedy"),
    [("weekly_case=5", "'weekly_cases'"), ("cases<5", "Write it like"), ("cases=5,000", "like")],
)
def test_a_bad_threshold_is_explained(text, remedy):
    with pytest.raises(HybridError, match=remedy):
        Threshold.parse(text)
