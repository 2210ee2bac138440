from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import torch

import hybrid
from hybrid.data.compartments import as_series
from hybrid.epidemic.record import Record
from hybrid.epidemic.simulation.simulator import simulate_records, simulate_weekly_records
from hybrid.forecasters.pretrained.features.inputs import Stretch, describe, feature_names
from hybrid.forecasters.pretrained.features.neighbours import Neighbours
from hybrid.forecasters.pretrained.features.windows import HISTORY_DAYS

DAY = pd.Timestamp("2024-03-02")


def described(records):
    neighbours = Neighbours.of(records)
    return describe(Stretch.stack([Stretch.of(r, neighbours, r.days) for r in records]))


def feature(records, name):
    return described(records).features[0, -1, feature_names().index(name)].item()


@pytest.mark.parametrize("simulate", [simulate_records, simulate_weekly_records])
def test_no_step_sees_a_later_day(simulate):
    """Training and hindcasts forecast from every step at once, so a leak would let them cheat."""
    records = [replace(record, last_date=DAY) for record in simulate(30, 1)]
    altered = [replace(record, totals=record.totals.copy()) for record in records]
    for record in altered:
        rows = 35 // record.cadence
        record.totals[:, -rows:] += 1000 * np.arange(1, rows + 1)
    before, after = described(records), described(altered)
    for was, now in zip(before, after, strict=True):
        assert torch.equal(was[:, :-5], now[:, :-5])
    assert not torch.equal(before.features[:, -5], after.features[:, -5])


def test_a_weekly_reporter_is_anchored_at_its_daily_rate_during_a_missed_week():
    totals = np.full((3, HISTORY_DAYS), np.nan)
    totals[0] = 700 * (np.minimum(np.arange(HISTORY_DAYS), HISTORY_DAYS - 10) // 7)
    anchors = described([Record(totals, 1e7, DAY)]).anchors[0, -1, 0].exp()
    assert anchors.min() < 1
    assert abs(anchors.median() - 100) < 1


def test_the_usual_growth_is_that_of_the_same_week_in_earlier_years():
    weeks = np.full(200, 1e4)
    weeks[[-1 + 2 - 52, -1 + 2 - 104, -1 + 2 - 157]] = 1.2e4
    records = [Record.weekly(weeks, 1e7, DAY)]
    next_week, week_after, then = (feature(records, f"usual growth {n}") for n in (5, 6, 7))
    assert next_week == 0
    assert week_after == pytest.approx(1.5 * np.arcsinh(3 * np.log(1.2)), rel=0.03)
    assert then == pytest.approx(-week_after)


def test_the_neighbours_growth_is_their_mean_and_a_lone_series_has_none():
    records = [Record.weekly(1e4 * growth ** np.arange(30), 1e9, DAY) for growth in (1, 1.1, 1.21)]
    pooled = feature(records, "the neighbours' growth 8")
    assert pooled == pytest.approx(1.5 * np.arcsinh(3 * np.log(1.1)), rel=0.03)
    assert feature(records[2:], "the neighbours' growth 8") == 0


@pytest.mark.parametrize("role", ["new_cases", "rate"])
def test_a_week_without_a_row_is_neither_a_zero_nor_an_outcome(role):
    table = pd.DataFrame({"date": pd.date_range(end=DAY, periods=20, freq="7D"), role: 300.0})
    [outbreak] = hybrid.read(table.drop([14, 15])).outbreaks()[0]
    record = Record.of(as_series(outbreak))
    np.testing.assert_allclose(np.diff(record.totals[0]) / outbreak.scale, 300)
    assert np.flatnonzero(np.isnan(record.weeks()))[-2:].tolist() == [14, 15]
