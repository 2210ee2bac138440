"""Stored weights expect these very features, and users these very forecasts."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hybrid
from hybrid.forecasters.pretrained.features import describe
from hybrid.forecasters.pretrained.history import history
from tests.training.test_version_1 import counts


def test_the_features_are_those_that_checkpoints_were_trained_on():
    outbreak = hybrid.read(counts()).outbreak("all")
    population, day = np.array([outbreak.population]), np.array([outbreak.origin.day_of_year])
    features = describe(history(outbreak)[None], population, day).features[0, -1]
    golden = np.array(Path(__file__).with_name("golden_features.txt").read_text().split(), float)
    np.testing.assert_allclose(features, golden, atol=1e-3)


@pytest.mark.parametrize(
    ("days_later", "cases_and_deaths"),
    [
        (0, [[2319, 3188, 4103], [776, 3000, 9565], [35, 55, 78], [16, 59, 169]]),
        (182, [[2297, 3206, 4197], [820, 3127, 10351], [36, 56, 80], [18, 64, 190]]),
    ],
    ids=["spring", "autumn"],
)
def test_the_shipped_weights_give_the_golden_forecast(days_later, cases_and_deaths):
    table = counts()
    table["date"] += pd.Timedelta(days=days_later)
    forecast = hybrid.forecast(table, horizon=[7, 28], target=["weekly_cases", "weekly_deaths"])
    bounds = forecast.summary()[["lower_95", "median", "upper_95"]]
    np.testing.assert_allclose(bounds, cases_and_deaths, rtol=0.005, atol=1.5)
