"""A series keeps its period, its unit and its forecast, whatever one odd row does."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hybrid
from hybrid.data.compartments import as_outbreak, as_series
from hybrid.periods import PERIODS, period_of

DATES = {
    "day": pd.date_range("2023-01-01", periods=90),
    "week": pd.date_range("2023-01-07", periods=60, freq="7D"),
    "month": pd.date_range("2019-01-31", periods=48, freq="ME"),
}
HEIGHTS = {"new_admissions": 400, "rate": 40, "occupancy": 400, "percent": 4, "concentration": 4e5}
EVERY_SERIES = [(role, period) for role in HEIGHTS for period in DATES]


def table(role, period, seed=0):
    rng, dates = np.random.default_rng(seed), DATES[period]
    level = HEIGHTS[role] * np.exp(0.2 * np.sin(np.arange(len(dates)) / 9))
    values = level * rng.lognormal(0, 0.03, len(dates))
    return pd.DataFrame({"date": dates, role: values.round(0 if HEIGHTS[role] > 99 else 2)})


def outcome(rows, model="sird-pretrained"):
    """The period, the first median of the main target, and the kinds of repair."""
    series = hybrid.read(rows).cut("all")
    model = "baseline" if series.period.name not in hybrid.model(model).periods else model
    made = hybrid.forecast(rows, model, horizon=series.period.span.days, target=series.target)
    return series.period.name, made.summary()["median"].item(), set(made.repairs.kind)


@pytest.mark.parametrize(("role", "period"), EVERY_SERIES)
@settings(max_examples=4, deadline=None, derandomize=True)
@given(st.sampled_from([1, 1, 2, 3, 20]), st.sampled_from([-3, -2, -1, 1, 2, 3]), st.booleans())
def test_one_odd_row_moves_no_forecast_by_much(role, period, back, days, is_extra):
    rows = table(role, period)
    own_period, median, _ = outcome(rows)
    odd = rows.iloc[[-back]].assign(date=lambda row: row.date + pd.Timedelta(days=days))
    rows = pd.concat([rows if is_extra else rows.drop(odd.index), odd])
    rows = rows.drop_duplicates("date").sort_values("date")
    found_period, found, repairs = outcome(rows)
    assert found_period == own_period
    assert found == pytest.approx(median, rel=0.3 if repairs else 0.15)


@pytest.mark.parametrize("period", DATES)
@settings(max_examples=3, deadline=None, derandomize=True)
@given(st.floats(-8, 8), st.integers(0, 99))
def test_rescaling_a_measurement_rescales_its_forecast(period, power, seed):
    rows = table("concentration", period, seed)
    scaled = rows.assign(concentration=rows.concentration * 10**power)
    assert outcome(scaled)[1] == pytest.approx(outcome(rows)[1] * 10**power, rel=1e-3)


def moved(rows, row, days):
    return rows.assign(date=rows.date + pd.to_timedelta((rows.index == row) * days, "D"))


def test_a_last_week_that_is_dated_a_day_early_is_moved_and_listed():
    rows = table("new_admissions", "week")
    series = hybrid.read(moved(rows, 59, -1)).cut("all")
    assert (series.origin, [r.kind for r in series.repairs]) == (rows.date.iloc[-1], ["date"])
    np.testing.assert_array_equal(series.values, rows.new_admissions)


def test_no_row_is_moved_past_the_origin():
    rows = moved(table("new_admissions", "week"), 59, -1)
    series = hybrid.read(rows).cut("all", origin=rows.date.iloc[-1])
    assert series.origin == rows.date.iloc[-2]
    assert "stray row" in [repair.kind for repair in series.repairs]


def test_a_stray_row_is_left_out_and_listed():
    rows = table("rate", "week")
    series = hybrid.read(pd.concat([rows, moved(rows, 59, 2)[-1:]])).cut("all")
    assert [repair.kind for repair in series.repairs] == ["stray row"]
    np.testing.assert_array_equal(series.values, rows.rate)


@pytest.mark.parametrize(("role", "week"), [("new_admissions", 7), ("rate", 7), ("percent", 1)])
def test_days_before_a_file_turned_weekly_make_weeks_and_are_scored_as_days(role, week):
    days = pd.DataFrame({"date": pd.date_range("2022-11-06", "2022-12-31"), role: 3.0})
    rows = pd.concat([days, table(role, "week").assign(**{role: 3.0 * week})])
    series = hybrid.read(rows).cut("all")
    np.testing.assert_allclose(series.values, np.full(68, 3 * week))
    then = hybrid.compare(rows, "baseline", "2022-12-14", horizon=7, target=series.target)
    assert then.scores.observed.tolist() == [3 * week]


def test_samples_are_averaged_over_the_weeks_that_end_on_the_last():
    days = pd.Timestamp("2024-03-01") + pd.to_timedelta([0, 3, 8, 9, 13, 16, 20], "D")
    rows = pd.DataFrame({"date": days, "concentration": [1.0, 3, 2, 4, 9, 5, 7]})
    series = hybrid.read(rows).cut("all")
    assert (series.period.name, series.origin, series.repairs) == ("week", days[-1], ())
    np.testing.assert_array_equal(series.values, [2, 5, 6])


def test_quarters_are_refused_even_with_a_stray_row():
    dates = pd.date_range("2015-03-31", periods=20, freq="QE").append(
        pd.to_datetime(["2017-07-03"])
    )
    with pytest.raises(hybrid.HybridError, match="each day, week or month"):
        hybrid.read(pd.DataFrame({"date": dates, "new_cases": 50})).cut("all")


@pytest.mark.parametrize("period", PERIODS, ids=lambda period: period.name)
def test_periods_are_those_of_pandas(period):
    days = DATES[period.name].to_numpy("datetime64[D]").astype(int)
    steps = np.arange(len(days)) - 5
    np.testing.assert_array_equal(period.ends(days[5], steps), days)
    np.testing.assert_array_equal(period.steps(days[5], days), steps)
    assert period_of(days) == period


@pytest.mark.parametrize("role", ["new_admissions", "rate", "percent"])
@pytest.mark.parametrize("period", ["day", "week"])
def test_the_view_of_sird_gives_the_series_back(role, period):
    series = hybrid.read(table(role, period)).cut("all")
    back = as_series(as_outbreak(series))
    assert (back.key, back.period, back.origin) == (series.key, series.period, series.origin)
    np.testing.assert_allclose(back.values[1:], series.values[1:])


class Climbing(hybrid.SeriesForecaster):
    name, periods = "climbing", ("week", "month")

    def forecast(self, series, steps, samples, rng):
        return np.tile(series.values[-1] + 40 * np.arange(1, steps + 1), (samples, 1))


def test_a_model_of_plain_series_gets_their_unit_and_keeps_their_bounds():
    rows = table("percent", "month")
    summary = hybrid.forecast(rows, Climbing(), horizon=[31, 59, 90]).summary()
    assert summary.target_end_date.dt.day.tolist() == [31, 28, 31]
    assert set(summary.target) == {"monthly_percent"}
    last = rows.percent.iloc[-1]
    np.testing.assert_allclose(summary["median"], [last + 40, last + 80, 100])
    with pytest.raises(hybrid.HybridError, match="does not forecast daily data"):
        hybrid.forecast(table("percent", "day"), Climbing())


def test_a_model_of_plain_series_is_one_of_outbreaks_too():
    outbreak = hybrid.read(rows := table("new_admissions", "week")).outbreak("all")
    [paths] = Climbing().fit([outbreak], 10, 0).predict(3)
    week = rows.new_admissions.iloc[-1] + 40
    np.testing.assert_allclose(paths.cases[:, 6] - outbreak.cases[-1], week)
    assert paths.cases.shape == paths.recovered.shape == (3, 10)


def test_a_bare_value_is_what_the_target_calls_it():
    rows = table("new_admissions", "week").rename(columns={"new_admissions": "value"})
    assert "weekly_cases" in set(hybrid.forecast(rows, "baseline").summary().target)
    asked = hybrid.forecast(rows, "baseline", threshold="weekly_admissions=1")
    assert set(asked.summary().target) == {"weekly_admissions"}
    assert set(asked.thresholds().probability) == {1}


def test_medians_past_five_weeks_repeat_no_pattern():
    made = hybrid.forecast(table("rate", "week"), horizon=175).table.query("output_type_id == 0.5")
    assert np.abs(np.diff(np.log(made.value[9:]), 2)).max() < 0.06


DECLARING = """
import importlib.util, sys
import hybrid
spec = importlib.util.find_spec("hybrid.signals")
source = spec.loader.get_source(spec.name).replace(
    "_DECLARED = (", '_DECLARED = (Signal("ventilated", LEVEL, COUNT, "patients on ventilators"),'
)
sys.modules[spec.name] = module = importlib.util.module_from_spec(spec)
exec(source, vars(module))
made = hybrid.forecast(sys.argv[1], horizon=7)
made.save(sys.argv[2])
"""


def test_a_new_signal_needs_only_its_declaration(tmp_path):
    rows = table("occupancy", "day").rename(columns={"occupancy": "ventilated"})
    rows.to_csv(file := tmp_path / "ward.csv", index=False)
    root = Path(hybrid.__file__).parents[1]
    subprocess.run([sys.executable, "-c", DECLARING, file, tmp_path], check=True, cwd=root)
    [row] = pd.read_csv(tmp_path / "summary.csv").itertuples()
    assert row.target == "ventilated"
    assert row.median == pytest.approx(rows.ventilated.iloc[-1], rel=0.15)
    assert "patients on ventilators" in (tmp_path / "report.html").read_text(encoding="utf-8")
