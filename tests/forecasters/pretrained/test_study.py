"""What a forecast takes from the file's other series and earlier weeks, and what it must not."""

import numpy as np
import pandas as pd
import pytest

import hybrid
from hybrid.data.compartments import as_series
from hybrid.forecasters.pretrained.calibration import Calibration
from hybrid.forecasters.pretrained.copula import joint_order

DATES = pd.date_range("2021-01-02", periods=130, freq="7D")


def file(role="new_cases", regions=5, noise=0.1, seed=0):
    rng = np.random.default_rng(seed)
    wave = np.exp(6 + np.sin(np.arange(len(DATES)) / 8.3))
    return pd.concat(
        pd.DataFrame({"region": f"r{n}", "date": DATES}).assign(
            **{role: np.round(wave * rng.lognormal(0, noise, len(DATES)))}
        )
        for n in range(regions)
    ).reset_index(drop=True)


def values(table, **options):
    rows = hybrid.forecast(table, horizon=14, **options).table
    return rows[(rows.location == "r0") & rows.target.str.startswith("weekly")].value.to_numpy()


@pytest.mark.parametrize("role", ["new_cases", "rate"])
def test_a_series_sees_the_others_only_up_to_its_own_origin(role):
    table = file(role)
    later = table.date > DATES[-4]
    table = table[~(later & (table.region == "r0"))]
    altered = table.assign(**{role: table[role].mask(later, table[role] * 7)})
    seen = values(table, region="r0")
    np.testing.assert_array_equal(values(altered, region="r0"), seen)
    np.testing.assert_allclose(
        values(table[table.date <= DATES[-4]], region="r0"), seen[:46], rtol=3e-3
    )


def test_neither_the_choice_of_regions_nor_the_order_of_rows_matters():
    table = file()
    shuffled = table.sample(frac=1, random_state=0)
    np.testing.assert_array_equal(values(shuffled, region="r0"), values(table))


def test_a_rise_among_the_neighbours_raises_the_forecast():
    table = file(regions=8, noise=0.2)
    weeks_in = ((table.date - DATES[-4]).dt.days / 7).clip(lower=0) * (table.region != "r0")
    rising = table.assign(new_cases=(table.new_cases * 1.4**weeks_in).round())
    assert np.median(values(rising, region="r0")) > 1.1 * np.median(values(table, region="r0"))


def test_a_rise_that_came_in_the_same_week_of_every_year_is_expected_again():
    dates = pd.date_range("2015-01-03", "2021-04-24", freq="7D")
    counts = np.random.default_rng(0).poisson(np.where(dates.month == 5, 2000, 1000))
    table = pd.DataFrame({"region": "r0", "date": dates, "new_cases": counts})
    assert np.median(values(table)[-23:]) > 1.6 * np.median(values(table[-40:])[-23:])


def test_a_percent_and_a_proportion_get_the_same_forecast():
    table = file("percent", regions=2)
    percent = table.assign(percent=table.percent / 100)
    proportion = table.assign(proportion=table.percent / 1e4).drop(columns="percent")
    np.testing.assert_allclose(values(percent), 100 * values(proportion), rtol=1e-3)


def errors(spread, correlation, series=10, weeks=30):
    rng = np.random.default_rng(0)
    common, own = rng.standard_normal((weeks, 5)), rng.standard_normal((series, weeks, 5))
    return spread * (correlation**0.5 * common + (1 - correlation) ** 0.5 * own)


@pytest.mark.parametrize(("spread", "correlation"), [(0.5, 0.9), (1, 0), (1.3, 0.4)])
def test_width_and_correlation_go_most_of_the_way_to_those_of_the_errors(spread, correlation):
    found, prior = Calibration.of(errors(spread, correlation)), Calibration()
    assert found.width == pytest.approx((prior.width + 2 * spread) / 3, abs=0.07)
    assert found.correlation == pytest.approx((prior.correlation + 2 * correlation) / 3, abs=0.1)


def test_a_file_whose_weeks_kept_surprising_gets_a_larger_width():
    def width(table):
        outbreaks = hybrid.read(table).outbreaks()[0]
        studied = hybrid.model().study(outbreaks, 7, 0)
        return studied.context(as_series(outbreaks[0])).calibration.width

    calm = file(noise=0.02)
    steps = np.random.default_rng(0).normal(0, 0.5, len(DATES)) * (np.arange(len(DATES)) > 110)
    erratic = calm.assign(new_cases=(calm.new_cases * np.tile(np.exp(steps.cumsum()), 5)).round())
    assert width(calm) < 1 < width(erratic)


@pytest.mark.parametrize("correlation", [0, 0.7])
def test_paths_of_one_number_have_the_correlation_that_was_asked_for(correlation):
    logs = np.random.default_rng(0).standard_normal((4000, 1)) + np.full(5, 8)
    one, other = (joint_order(np.exp(logs), correlation, 0, name) for name in (1, 2))
    assert sorted(one) == list(range(4000))
    assert np.corrcoef(logs[one, 0], logs[other, 0])[0, 1] == pytest.approx(correlation, abs=0.04)


def test_a_jump_may_be_a_take_off_or_a_backlog():
    table = pd.DataFrame({"region": "r0", "date": DATES[:30], "new_cases": [200] * 29 + [2000]})
    next_week = values(table)[:23]
    assert next_week[1] < 300
    assert next_week[-2] > 5000


def test_a_jump_on_the_last_day_may_be_a_take_off_or_a_backlog():
    counts = [100] * 89 + [900]
    table = pd.DataFrame({"date": pd.date_range("2021-03-01", periods=90), "new_cases": counts})
    [week] = hybrid.forecast(table, horizon=7, target="weekly_cases").summary().itertuples()
    assert week.lower_95 < 700 and week.upper_95 > 7 * 900


def test_counting_by_the_week_gives_what_counting_by_the_day_does():
    table = file(regions=1).assign(population=1e7)

    def bounds(recovery_days):
        forecast = hybrid.forecast(table, horizon=[7, 28], recovery_days=recovery_days)
        return forecast.summary().set_index("target")[["lower_50", "median", "upper_50"]]

    by_week, days_before, days_after = map(bounds, (14, 13, 15))
    np.testing.assert_allclose(by_week, (days_before + days_after) / 2, rtol=0.02)


@pytest.mark.parametrize("quiet_weeks", [0, 30])
def test_three_weeks_of_fast_growth_are_expected_to_go_on(quiet_weeks):
    counts = [0] * quiet_weeks + [25, 90, 300]
    table = pd.DataFrame({"date": DATES[: len(counts)], "new_cases": counts})
    [week] = hybrid.forecast(table, horizon=7, target="weekly_cases").summary().itertuples()
    assert 1.3 * 300 < week.median < 4.5 * 300
    assert week.upper_95 > 300 * 300 / 90


@pytest.mark.parametrize("horizon", [7, 60])
def test_a_share_that_has_always_been_whole_stays_so(horizon):
    table = pd.DataFrame({"date": DATES, "percent": 100.0})
    assert hybrid.forecast(table, horizon=horizon).summary().lower_95.item() > 99


@pytest.mark.parametrize("level", [20, 1000])
def test_a_backlog_that_ordinary_days_have_followed_moves_the_forecast_little(level):
    days = pd.date_range("2024-01-01", periods=200)
    table = pd.DataFrame({"date": days, "new_cases": np.random.default_rng(0).poisson(level, 200)})

    def median():
        return hybrid.forecast(table, target="weekly_cases", horizon=14).summary()["median"].item()

    usual = median()
    table.loc[196, "new_cases"] = 46 * level
    assert median() == pytest.approx(usual, rel=0.25)
