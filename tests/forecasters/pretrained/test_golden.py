"""Stored weights expect these very features, and users these very forecasts."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import hybrid
from hybrid.data.compartments import as_series
from hybrid.epidemic.record import Record
from hybrid.forecasters.pretrained.features.inputs import VERSION_1_FEATURES, Stretch, describe
from hybrid.forecasters.pretrained.features.neighbours import Neighbours
from hybrid.forecasters.pretrained.history import history
from tests.training.test_version_1 import counts


def golden(name):
    return np.array(Path(__file__).with_name(name).read_text().split(), float)


def test_the_first_features_are_those_that_version_1_checkpoints_read():
    outbreak = hybrid.read(counts()).outbreak("all")
    record = history(as_series(outbreak))
    batch = Stretch.stack([Stretch.of(record, None, record.days)])
    features = describe(batch).features[0, -1, :VERSION_1_FEATURES]
    np.testing.assert_allclose(features, golden("golden_features.txt"), atol=1e-3)


def test_the_later_features_are_those_that_version_2_checkpoints_read():
    week = np.arange(300)
    waves = [np.exp(5 + np.sin(week / 8.3 + lag) + np.sin(week**2) / 9) for lag in (0, 0.3, 0.5)]
    records = [Record.weekly(wave, np.nan, pd.Timestamp("2024-03-02"), False) for wave in waves]
    batch = Stretch.stack([Stretch.of(records[0], Neighbours.of(records), records[0].days)])
    features = describe(batch).features[0, -1, VERSION_1_FEATURES:]
    np.testing.assert_allclose(features, golden("golden_later_features.txt"), atol=1e-3)


@pytest.mark.parametrize(
    ("days_later", "cases_and_deaths"),
    [
        (0, [[1956, 3044, 4420], [650, 2484, 9610], [31, 54, 77], [14, 49, 156]]),
        (182, [[1970, 3070, 4510], [642, 2616, 10155], [31, 54, 79], [14, 51, 165]]),
    ],
    ids=["spring", "autumn"],
)
def test_the_shipped_weights_give_the_golden_forecast(days_later, cases_and_deaths):
    table = counts()
    table["date"] += pd.Timedelta(days=days_later)
    forecast = hybrid.forecast(table, horizon=[7, 28], target=["weekly_cases", "weekly_deaths"])
    bounds = forecast.summary()[["lower_95", "median", "upper_95"]]
    np.testing.assert_allclose(bounds, cases_and_deaths, rtol=0.005, atol=1.5)
