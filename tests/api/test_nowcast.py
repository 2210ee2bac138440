"""Nowcasts as users meet them: in the forecast, its files and `hybrid check`."""

import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import hybrid
from tests.counts import WEEKS, LastWeek

KNOWN = (0.5, 0.8, 0.95, 1.0)


def releases(known=KNOWN, level=1000, seed=0, role="new_admissions", region="A"):
    """A steady weekly series. Each Wednesday's release has these shares of the last weeks."""
    rng = np.random.default_rng(seed)
    arrivals = rng.poisson(level * np.diff(known, prepend=0), (len(WEEKS), len(known)))
    rows = [
        (region, day, day + pd.Timedelta(days=4 + 7 * delay), count)
        for day, counts in zip(WEEKS, arrivals.cumsum(axis=1), strict=True)
        for delay, count in enumerate(counts)
    ]
    table = pd.DataFrame(rows, columns=["region", "date", "as_of", role])
    return table[table.as_of <= WEEKS[-1] + pd.Timedelta(days=4)]


def next_week(forecast):
    return forecast.summary().query("horizon == 7 and target.str.startswith('weekly')").iloc[0]


def medians(rows):
    return rows.query("output_type_id == 0.5").set_index("horizon").value


@pytest.mark.parametrize(
    "model", ["sird-pretrained", "sird-lstm-multi", "growth-logistic", "baseline"]
)
def test_every_model_starts_from_the_nowcast(model):
    forecast = hybrid.forecast(releases(), model)
    assert next_week(forecast)["median"] == pytest.approx(1000, rel=0.2)
    assert medians(forecast.nowcast)[[-21, -14, -7, 0]].tolist() == pytest.approx(
        [1000] * 4, rel=0.1
    )
    assert list(forecast.nowcast) == list(forecast.table)
    assert abs(forecast.overview().weekly_change.item()) < 0.1


def test_it_can_be_switched_off():
    forecast = hybrid.forecast(releases(), "baseline", nowcast=False)
    assert forecast.nowcast is None
    assert next_week(forecast)["median"] == releases().new_admissions.iloc[-1]


@pytest.mark.parametrize(("role", "unit"), [("new_admissions", 1), ("percent", 1e-3)])
def test_each_path_goes_on_from_the_nowcast_sample_of_its_number(role, unit):
    table = releases(role=role)
    forecast = hybrid.forecast(table.assign(**{role: table[role] * unit}), LastWeek(), samples=200)
    start = forecast.nowcast.query("output_type == 'sample' and horizon == 0").value
    ahead = forecast.table.query("output_type == 'sample' and horizon == 14").value
    assert start.std() > 10 * unit
    np.testing.assert_allclose(ahead, start, rtol=0.003)


def test_negligible_revisions_change_nothing():
    table = releases(known=(0.997, 1.0), level=20_000)
    on, off = (hybrid.forecast(table, nowcast=wanted) for wanted in (True, False))
    pd.testing.assert_frame_equal(on.table, off.table)
    assert on.nowcast.horizon.nunique() >= 4


def test_without_revisions_there_is_no_nowcast(tmp_path):
    hybrid.forecast(releases(), "baseline").save(tmp_path, report=False)
    assert (tmp_path / "nowcast.csv").exists()
    forecast = hybrid.forecast(releases(known=(1.0,)), "baseline")
    forecast.save(tmp_path, report=False)
    assert forecast.nowcast is None
    assert not (tmp_path / "nowcast.csv").exists()


@pytest.mark.parametrize("cut", [{"as_of": "2024-08-07"}, {"origin": "2024-08-07"}])
def test_no_later_release_of_any_region_reaches_a_nowcast(cut):
    table = pd.concat([releases(level=20), releases(seed=1, region="B")])
    later = table.as_of > "2024-08-08"
    altered = table.assign(new_admissions=table.new_admissions.mask(later, 9999))
    forecasts = [
        hybrid.forecast(rows, region="A", **options)
        for rows, options in ((table[~later], {}), (table, cut), (altered, cut))
    ]
    for other in forecasts[1:]:
        pd.testing.assert_frame_equal(other.nowcast, forecasts[0].nowcast)
        pd.testing.assert_frame_equal(other.table, forecasts[0].table)


def test_too_few_revisions_are_named_and_the_forecast_is_made():
    table = releases()
    table = table.assign(as_of=table.as_of.clip(lower=WEEKS[-2] + pd.Timedelta(days=4)))
    forecast = hybrid.forecast(table.drop_duplicates(["date", "as_of"], keep="last"), "baseline")
    assert forecast.notes.message.str.contains("too few revisions").any()


def fading():
    new = np.random.default_rng(0).poisson(500, 70) * np.r_[np.ones(66), 0.7, 0.45, 0.2, 0.03] // 1
    return pd.DataFrame({"date": pd.date_range("2024-01-01", periods=70), "new_cases": new})


def test_named_incomplete_days_are_estimated():
    forecast = hybrid.forecast(fading(), "sird-persistence", incomplete=4)
    assert next_week(forecast)["median"] == pytest.approx(3500, rel=0.15)
    days = medians(forecast.nowcast.query("target == 'new_cases'"))
    assert (days.index.min(), days[-4]) == (-27, fading().new_cases.iloc[-5])
    assert days[0] == pytest.approx(500, rel=0.15)
    paths = forecast.table.query("output_type_id == 0.5 and horizon == 7").set_index("target").value
    assert paths["infected"] == pytest.approx(14 * 500, rel=0.15)


def test_days_that_only_look_incomplete_are_read_both_ways():
    forecast = hybrid.forecast(fading(), LastWeek())
    week = next_week(forecast)
    assert week.lower_95 == pytest.approx(fading().new_cases[-7:].sum())
    assert week.upper_95 > 3400
    assert forecast.nowcast is None
    assert forecast.notes.message.str.contains("--incomplete 4").any()


def test_check_shows_how_complete_a_count_is(cli, tmp_path):
    releases().to_csv(tmp_path / "in.csv", index=False)
    [series] = json.loads(cli("check", tmp_path / "in.csv", "--json").out)["series"]
    expected = dict(zip(("4", "11", "18", "25"), KNOWN, strict=True))
    assert series["completeness"] == pytest.approx(expected, abs=0.02)
    assert "100%" in cli("check", tmp_path / "in.csv").out


def test_unchanged_rows_may_be_repeated_or_left_out():
    rng, weeks = np.random.default_rng(0), pd.date_range("2024-01-06", periods=12, freq="7D")
    rows = [
        (f"r{region}", weeks[week], weeks[release], round(final * min(known + release - week, 1)))
        for region, known in enumerate(rng.choice([0.5, 0.8, 1], 40))
        for week, final in enumerate(rng.poisson(500, len(weeks)))
        for release in range(week, len(weeks))
    ]
    whole = pd.DataFrame(rows, columns=["region", "date", "as_of", "new_cases"])
    changes = whole.drop_duplicates(["region", "date", "new_cases"])
    nowcasts = [hybrid.forecast(table, "baseline").nowcast for table in (whole, changes)]
    pd.testing.assert_frame_equal(*nowcasts)


def test_the_nowcast_alone_is_that_of_the_forecast():
    data = releases()
    table = hybrid.nowcast(data).set_index("horizon")
    assert table["median"].to_dict() == medians(hybrid.forecast(data, "baseline").nowcast).to_dict()
    assert table["median"].tolist() == pytest.approx([1000] * len(table), rel=0.1)
    newest = data.groupby("date").new_admissions.last()
    assert table.reported.tolist() == newest[table.target_end_date].tolist()
    assert table.lower_95[0] < table.lower_50[0] < table.upper_50[0] < table.upper_95[0]


def test_the_nowcast_alone_needs_revisions_or_the_incomplete_days():
    data = releases()
    newest = data.drop_duplicates("date", keep="last").drop(columns="as_of")
    with pytest.raises(hybrid.HybridError, match=r"no revisions.*`?incomplete"):
        hybrid.nowcast(newest)
    with pytest.raises(hybrid.HybridError, match="too few revisions"):
        hybrid.nowcast(data[data.as_of >= data.as_of.max() - pd.Timedelta(days=7)])
    with pytest.raises(hybrid.HybridError, match="nothing to estimate"):
        hybrid.nowcast(data, nowcast=False)
    last = hybrid.nowcast(newest, incomplete=21).iloc[-1]
    assert last["reported"] < 600
    assert last["median"] == pytest.approx(1000, rel=0.1)


def test_the_nowcast_alone_loads_no_network():
    code = (
        "import sys, hybrid; hybrid.nowcast(hybrid.example('admissions'));"
        "print([m for m in sys.modules if m == 'torch' or m.endswith('pretrained.network')])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


@pytest.mark.parametrize(("days_since", "may_be_incomplete"), [(3, True), (90, False)])
def test_a_suspect_last_week_is_nowcast_both_ways_unless_it_is_old(days_since, may_be_incomplete):
    dates = pd.date_range("2023-01-07", periods=40, freq="7D")
    counts = np.append(np.random.default_rng(0).poisson(1000, 39), 300)
    release = dates[-1] + pd.Timedelta(days=days_since)
    table = pd.DataFrame({"date": dates, "new_cases": counts, "as_of": release})
    earlier = table[:1].assign(new_cases=1, as_of=dates[1])
    rows = hybrid.forecast(pd.concat([earlier, table]), "baseline").nowcast.query("horizon == 0")
    last_week = rows.set_index("output_type_id").value
    assert last_week[0.25] == 300
    assert (last_week[0.75] > 900) == may_be_incomplete
