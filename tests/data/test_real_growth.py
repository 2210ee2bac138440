"""Repairs must neither erase a wave nor invent cases."""

import numpy as np
import pandas as pd
import pytest

import hybrid
from tests.data.counts import outbreak_from, steady_table
from tests.data.test_repairs import CASES, DAY, held, kinds, table


def weekly(new, **columns):
    dates = pd.date_range("2025-01-04", periods=len(new), freq="7D")
    return pd.DataFrame({"region": "A", "date": dates, "new_cases": new} | columns)


TAKE_OFF = [30, 25, 35, 28, 31, 26, 33, 29, 70, 150, 400, 6000]


@pytest.mark.parametrize(
    ("counts", "last_week"),
    [(weekly(TAKE_OFF), 6000), (table(cases=CASES + 3000 * (DAY == 118)), 3700)],
    ids=["weekly", "daily"],
)
def test_a_jump_in_the_last_report_stays_and_is_read_both_ways(counts, last_week):
    outbreak = outbreak_from(counts)
    real, backlog = (way.outbreak for way in outbreak.interpretations)
    assert outbreak.cases[-1] - outbreak.cases[-8] == pytest.approx(last_week)
    np.testing.assert_array_equal(real.cases, outbreak.cases)
    assert backlog.cases[-1] == outbreak.cases[-1]
    assert backlog.cases[-1] - backlog.cases[-8] < last_week / 4
    assert (kinds(outbreak), kinds(backlog)) == (set(), {"backlog"})


def test_a_jump_is_likelier_real_after_a_rise_than_out_of_nowhere():
    after_rise, sudden = (outbreak_from(weekly(new)) for new in (TAKE_OFF, [30] * 11 + [6000]))
    assert after_rise.interpretations[0].weight > 0.5 > sudden.interpretations[0].weight


@pytest.mark.parametrize("model", ["sird-persistence", "baseline", "direct-lstm-multi"])
def test_the_forecast_covers_both_readings_and_says_so(cli, tmp_path, model):
    weekly(TAKE_OFF).to_csv(tmp_path / "counts.csv")
    done = cli("forecast", tmp_path / "counts.csv", "--model", model, "--out", tmp_path)
    week = pd.read_csv(tmp_path / "summary.csv").query("target == 'weekly_cases'").iloc[0]
    assert week.lower_95 < 1500 < 6000 < week.upper_95
    for text in (done.err, (tmp_path / "report.html").read_text(encoding="utf-8")):
        assert "either real growth or a backlog" in text


@pytest.mark.parametrize(("then", "repairs"), [(450, {"backlog"}), (9000, set())])
def test_the_next_report_tells(then, repairs):
    outbreak = outbreak_from(weekly([*TAKE_OFF, then]))
    assert (kinds(outbreak), outbreak.interpretations) == (repairs, ())


def test_an_ordinary_weekly_lump_after_a_backlog_is_no_backlog():
    totals = held(CASES + 9000 * (DAY > 104), DAY % 7 != 5)
    outbreak = outbreak_from(table(cases=totals, recovered=None))
    assert outbreak.interpretations == ()
    assert np.diff(outbreak.cases[-15:]) == pytest.approx(100, rel=0.05)


def test_negative_days_cancel_the_spike_before_them():
    new = np.array([200.0] * 50 + [1500, -100, -600, 200] + [200] * 7)
    outbreak = outbreak_from(steady_table(len(new), cases=new.cumsum(), deaths=None))
    weeks = np.diff(outbreak.cases[::-7][::-1])
    assert weeks[-2:] == pytest.approx([new[-14:-7].sum(), 1400])


def test_a_weekly_row_that_is_a_few_days_off_adds_no_cases():
    counts = weekly([700] * 15)
    counts.loc[9, "date"] -= pd.Timedelta(days=4)
    outbreak = outbreak_from(counts)
    assert (outbreak.cases[-1], kinds(outbreak)) == (15 * 700, {"date"})
    assert np.diff(outbreak.cases) == pytest.approx(100)


@pytest.mark.parametrize("absent", [None, "zero"])
@pytest.mark.parametrize(("each", "rows"), [(7, DAY % 23 != 5), (40, np.isin(DAY % 14, (1, 4, 8)))])
def test_days_without_a_row_add_no_cases(absent, each, rows):
    counts = steady_table(len(DAY), cases=None, deaths=None, new_cases=each)[rows]
    assert hybrid.read(counts, absent=absent).outbreak("A").cases[-1] == each * rows.sum()


def test_with_absent_zero_a_series_that_has_ended_runs_to_the_last_date():
    going = steady_table(60, cases=None, deaths=None, new_cases=3)
    data = hybrid.read(pd.concat([going, going[:20].assign(region="B")]), absent="zero")
    ended = data.outbreak("B")
    assert (ended.origin, ended.cases[-1], ended.cases[-30]) == (going.date.iloc[-1], 60, 60)
    assert data.outbreak("B", origin="2021-02-10").origin == pd.Timestamp("2021-02-10")


@pytest.mark.parametrize(("window", "error"), [(7, 1e-9), (14, 0.02), (3, 0.02)])
def test_rolling_sums_give_back_the_weeks(window, error):
    daily = pd.Series(200 + 150 * np.sin(DAY / 15))
    sums = steady_table(len(DAY), cases=None, deaths=None, new_cases=daily.rolling(window).sum())
    outbreak = hybrid.read(sums, rolling=window).outbreak("A")
    weeks = np.diff(outbreak.cases[::-7][::-1])[-8:]
    assert weeks == pytest.approx(daily.to_numpy().reshape(-1, 7).sum(axis=1)[-8:], rel=error)


def test_being_weekly_is_no_repair():
    assert outbreak_from(table()[DAY % 7 == 6]).repairs == ()
