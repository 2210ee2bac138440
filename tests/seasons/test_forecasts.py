"""Seasons and months through the public functions."""

import json

import numpy as np
import pandas as pd
import pytest

import hybrid
from hybrid import HybridError
from hybrid.periods import DAY, MONTH, WEEK
from tests.seasons.years import history, wave

SEASON = "2023-10-07:2024-05-25"


def admissions(days):
    return 30 + 900 * wave(days)


def table(column="new_cases", shape=admissions, region="A", **how):
    past = history(shape, signal="cases" if "new" in column else column, **how)
    dates = past.days.astype("datetime64[D]")
    return pd.DataFrame({"region": region, "date": dates, column: past.values})


def months(**how):
    return table(period=MONTH, end="2023-10-31", **how)


def paths(forecast, target):
    rows = forecast.table.query("output_type == 'sample' and target == @target")
    return rows.pivot(index="output_type_id", columns="target_end_date", values="value")


def of_season(forecast, target, location="A"):
    rows = forecast.season.query("target == @target and location == @location")
    return rows.set_index("output_type_id").value


@pytest.mark.parametrize("model", ["sird-pretrained", "usual-season"])
def test_a_forecast_from_september_finds_the_winter(model):
    data = table("percent", lambda days: 0.2 + 2.9 * wave(days), years=13)
    [january] = hybrid.forecast(data, model, horizon=126).summary().itertuples()
    assert january.median == pytest.approx(3.0, rel=0.15)
    assert 1.5 < january.lower_95 < 3.1 < january.upper_95 < 5


def test_the_usual_season_has_the_quantiles_of_earlier_years():
    data = months(noise=0.5)
    rows = hybrid.forecast(data, "usual-season", target="monthly_cases").table
    rows = rows.query("target_end_date == '2024-01-31' and 0.1 <= output_type_id <= 0.9")
    januaries = data.new_cases[data.date.dt.month == 1]
    assert rows.value.tolist() == pytest.approx(
        januaries.quantile(rows.output_type_id).tolist(), 0.01
    )


@pytest.mark.parametrize("period", [DAY, WEEK])
def test_the_usual_season_takes_cases_with_their_deaths_and_derived_recoveries(period):
    data = table(years=3, end="2024-01-06", period=period)
    data = data.assign(new_deaths=data.new_cases // 10)
    found = (
        hybrid.forecast(data, "usual-season", horizon=14).summary().set_index("target")["median"]
    )
    assert found.weekly_cases == pytest.approx(900 * period.window, rel=0.1)
    assert found.weekly_deaths == pytest.approx(90 * period.window, rel=0.1)


def test_the_usual_season_needs_an_earlier_year():
    with pytest.raises(HybridError, match="an earlier year"):
        hybrid.forecast(table(years=0.8), "usual-season")


@pytest.mark.parametrize("period", [DAY, WEEK])
def test_a_long_horizon_changes_no_earlier_day_and_keeps_people_whole(period):
    data = table(years=3, end="2023-12-16", period=period)
    data = data.assign(new_deaths=np.random.default_rng(0).poisson(data.new_cases / 20))
    near, middle, far = (hybrid.forecast(data, horizon=days, samples=200) for days in (28, 60, 140))
    for shorter in (near, middle):
        assert len(shorter.table.merge(far.table)) == len(shorter.table)
    cases, deaths = (paths(far, name) for name in ("weekly_cases", "weekly_deaths"))
    assert (cases % 1 == 0).all(axis=None) and (paths(far, "infected") >= 0).all(axis=None)
    assert (deaths.sum(axis=1) / cases.sum(axis=1)).median() == pytest.approx(0.05, rel=0.3)
    assert cases.median().idxmax().strftime("%Y-%m") == "2024-01"


def test_long_daily_paths_keep_their_quiet_sundays():
    data = table(years=3, period=DAY, shape=lambda days: np.where(days % 7 == 3, 100, 500))
    medians = paths(hybrid.forecast(data, horizon=120, samples=200), "new_cases").median()[60:]
    assert medians.tolist() == pytest.approx(
        np.where(medians.index.day_of_week == 6, 100, 500), 0.25
    )


@pytest.mark.parametrize("period", [DAY, WEEK])
def test_the_season_is_what_its_reports_and_paths_come_to(period):
    end = "2024-01-17" if period == DAY else "2024-01-13"
    data = table(years=4, end=end, period=period)
    whole = hybrid.forecast(data, horizon=135, samples=1000, season=SEASON)
    future = paths(whole, "new_cases" if period == DAY else "weekly_cases")
    past = pd.DataFrame([data.set_index("date").new_cases] * 1000, future.index)
    weeks = pd.concat([past, future], axis=1).T.resample("W-SAT").sum()["2023-10-07":"2024-05-25"]
    for target, values in {"peak_size": weeks.max(), "season_total": weeks.sum()}.items():
        found = of_season(whole, target)
        assert found.tolist() == pytest.approx(values.quantile(found.index.astype(float)).tolist())
    chances = of_season(whole, "peak_week")
    assert chances.index.tolist() == weeks.index.strftime("%Y-%m-%d").tolist()
    counted = weeks.idxmax().value_counts(normalize=True).reindex(weeks.index, fill_value=0)
    assert chances.tolist() == pytest.approx(counted.tolist(), abs=0.01)

    usual = hybrid.forecast(data, season=SEASON)
    assert usual.season.equals(whole.season)
    assert usual.table.equals(hybrid.forecast(data).table)


def test_auto_gives_each_hemisphere_its_season_and_the_total_one():
    south = table(shape=lambda days: admissions(days + 182), region="S", years=4)
    data = pd.concat([table(years=4), table(years=4, region="B", seed=1), south])
    forecast = hybrid.forecast(data, season="auto", total="All")
    months = [of_season(forecast, "peak_week", name).idxmax()[:7] for name in ("A", "S", "All")]
    assert months == ["2024-01", "2023-07", "2024-01"]
    assert of_season(forecast, "peak_size", "All")["0.5"] == pytest.approx(1890, rel=0.15)


@pytest.mark.parametrize(
    ("season", "says"),
    [
        ("winter", "START:END"),
        ("2024-05-25:2023-10-07", "Put START first"),
        ("2023-10-07:2025-05-24", "longer than a year"),
        ("2025-10-04:2026-05-23", "earlier END"),
        ("2013-10-05:2014-05-24", "before the data begins"),
        ("2023-10-01:2024-05-19", "2023-10-07:2024-05-25"),
        ("auto", "needs a year"),
    ],
)
def test_a_bad_season_is_refused(season, says):
    with pytest.raises(HybridError, match=says):
        hybrid.forecast(table(years=0.7), "baseline", season=season)


def test_a_record_is_in_the_tables(tmp_path):
    def swollen(days):
        return admissions(days) * np.where(days > days[-20], 2.4, 1)

    data = pd.concat([table(shape=swollen, end="2024-01-20"), table(region="B", end="2024-01-20")])
    hybrid.forecast(data, season=SEASON).save(tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))
    record, usual = summary["overview"]
    assert (record["intensity"], record["is_record"], usual["is_record"]) == (
        "very high",
        True,
        False,
    )
    assert record["earlier_record"] == data.query("region == 'A'").new_cases[:-30].max()
    assert summary["season"][0]["peak_intensity"]["very high"] > 0.99
    assert len(pd.read_csv(tmp_path / "season.csv").query("target == 'peak_size'")) == 46


def test_assumed_beds_have_a_peak_too():
    data = table("new_admissions", years=3, end="2024-04-27")
    rows = hybrid.forecast(data, season=SEASON, stay_days=3.5).season
    sizes = (
        rows.query("target == 'peak_size' and output_type_id == '0.5'").set_index("signal").value
    )
    assert sizes.occupancy == pytest.approx(sizes.admissions / 2, rel=0.1)


def test_months_are_forecast_three_ahead_and_without_rt():
    forecast = hybrid.forecast(months().assign(population=5000))
    rows = forecast.summary().query("target == 'monthly_cases'")
    assert rows.horizon.tolist() == [30, 61, 92]
    truth = admissions(rows.target_end_date.to_numpy("datetime64[D]").astype(int))
    assert rows["median"].tolist() == pytest.approx(truth, rel=0.2)
    assert forecast.overview().rt.isna().all()
    assert forecast.notes.message.str.contains("population, 5,000").any()


def test_months_are_compared_by_the_month():
    comparison = hybrid.compare(months(), ["sird-pretrained", "usual-season", "baseline"])
    assert comparison.scores.origin_date.dt.is_month_end.all()
    board = comparison.leaderboard("horizon")
    assert set(zip(board.horizon, board.n, strict=True)) == {(30, 12), (60, 12), (90, 12)}
    assert (
        board.query("model_id != 'baseline' and target == 'monthly_cases'").relative_wis < 0.3
    ).all()


def test_a_monthly_job_scores_its_earlier_runs_and_is_not_stale_within_a_month(tmp_path):
    months().to_csv(tmp_path / "in.csv", index=False)
    (job := tmp_path / "job.toml").write_text('source = "in.csv"\nout = "runs"\n')
    hybrid.run(job, origin="2023-06-30")
    run = hybrid.run(job, origin="2023-10-30")
    assert not run.stale and hybrid.run(job).stale
    assert pd.read_csv(run.folder / "track_record.csv").horizon.tolist() == [31, 62, 92]


def test_a_peak_that_has_passed_is_as_uncertain_as_old_weeks_have_been():
    data = table(years=2, end="2024-04-27")
    first = data.assign(as_of=data.date + pd.Timedelta(days=4))
    errors = np.random.default_rng(0).choice([0.97, 1.03], len(data))
    final = data.assign(new_cases=(data.new_cases * errors).round())
    final = final.assign(as_of=first.as_of + pd.Timedelta(weeks=20)).query("as_of <= '2024-05-01'")
    settled, revised = (
        of_season(hybrid.forecast(rows, "baseline", season="2023-10-07:2024-04-27"), "peak_size")
        for rows in (first, pd.concat([first, final]))
    )
    assert (settled == data.new_cases[-30:].max()).all()
    assert (revised / settled)[["0.025", "0.975"]].tolist() == pytest.approx(
        [0.97, 1.03], abs=0.012
    )
