"""A last period that is not whole is no fall, and the forecast says what it read."""

import numpy as np
import pandas as pd
import pytest

import hybrid
from hybrid.data.dataset import snapshot_of
from hybrid.data.days import day_number
from hybrid.options.catalogue import OriginOptions
from hybrid.options.keywords import settle
from hybrid.reading.parsing import in_progress
from tests.data.counts import notes_of

WEEKS = pd.date_range("2023-01-07", periods=30, freq="7D")
MONTHS = pd.date_range("2021-01-31", periods=30, freq="ME")
STEADY = np.random.default_rng(0).poisson(1000, 30)


def series_of(table, **options):
    data = hybrid.read(table)
    return snapshot_of(data, settle(OriginOptions, options)).make(data.series[0])


def reported_by(shares, role="new_admissions"):
    coverage = np.append(np.full(30 - len(shares), 0.9), shares)
    return pd.DataFrame(
        {"date": WEEKS, role: np.round(STEADY * coverage / 0.9), "coverage": coverage}
    )


@pytest.mark.parametrize("role", ["new_admissions", "occupancy"])
def test_weeks_that_few_reported_are_scaled_to_the_usual_coverage(role):
    series = series_of(reported_by([0.6, 0.45], role))
    assert series.expected.values[-3:] == pytest.approx(STEADY[-3:], abs=3)
    assert series.reported[-1] == round(STEADY[-1] / 2)
    assert "coverage is 50% of the usual" in " ".join(series.doubts)


def test_coverage_is_left_alone_if_it_is_usual_lasting_unwanted_or_of_a_share():
    for table, options in [
        (reported_by([0.85]), {}),
        (reported_by([0.5] * 9), {}),
        (reported_by([0.5]), {"nowcast": False}),
        (reported_by([0.5]), {"origin": WEEKS[-2]}),
        (reported_by([0.5], "rate").assign(rate=STEADY), {}),
    ]:
        series = series_of(table, **options)
        assert series.expected.values[-1] == series.reported[-1]


def test_a_weekend_on_which_few_ever_report_is_usual():
    days = pd.date_range("2023-01-02", periods=91)
    coverage = np.where(days.day_of_week > 4, 0.5, 1)
    table = pd.DataFrame({"date": days, "new_admissions": 100 * coverage, "coverage": coverage})
    assert not series_of(table).doubts


def test_a_week_that_almost_none_reported_is_left_out():
    series = series_of(reported_by([0.02]))
    assert (series.origin, series.repairs[0].kind) == (WEEKS[-2], "not yet reported")


@pytest.mark.parametrize("ends", [WEEKS, MONTHS])
def test_a_period_in_progress_is_left_out(ends, monkeypatch):
    table = pd.DataFrame({"date": ends, "new_cases": np.append(STEADY[:-1], 300)})
    midway = ends[-2] + pd.Timedelta(days=3)
    assert series_of(table).origin == ends[-1]
    revised = series_of(table.assign(as_of=midway))
    assert (revised.origin, revised.repairs[0].kind) == (ends[-2], "in progress")
    assert series_of(table.assign(exported_at=midway)).origin == ends[-2]
    assert series_of(table.assign(exported_at=ends[-1])).origin == ends[-1]
    monkeypatch.setattr(in_progress, "today", lambda: day_number(midway, ""))
    assert series_of(table).origin == ends[-2]
    assert "still in progress today" in notes_of(hybrid.read(table))


def test_a_week_in_progress_is_estimated_where_earlier_weeks_show_how_it_fills():
    days = pd.date_range(WEEKS[0] - pd.Timedelta(days=6), WEEKS[-1] - pd.Timedelta(days=3))
    counts = np.random.default_rng(0).poisson(200, len(days))
    table = pd.DataFrame({"date": WEEKS.repeat(7)[:-3], "report_date": days, "new_cases": counts})
    table = table.assign(new_cases=table.groupby("date").new_cases.cumsum())
    series = series_of(table.rename(columns={"report_date": "as_of"}))
    assert (series.origin, [*series.doubts.values()]) == (WEEKS[-1], ["week in progress"])
    assert series.expected.values[-1] == pytest.approx(1400, rel=0.1)


def test_the_forecast_says_what_it_read_assumed_and_left_unused(cli, tmp_path):
    table = pd.DataFrame({"date": WEEKS, "admitted": STEADY, "<b>tests": 9 * STEADY, "fips": 1})
    table.to_csv(tmp_path / "a.csv", index=False)
    done = cli("forecast", tmp_path / "a.csv", "--model", "baseline", "--out", tmp_path / "out")
    assert "Read 'admitted' as new admissions. Left unused: '<b>tests'." in done.err
    top = (tmp_path / "out/report.html").read_text().partition('class="briefing"')[0]
    assert all(text in top for text in ("as new admissions", "&lt;b&gt;tests", "moves like new"))
