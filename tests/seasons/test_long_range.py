from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from hybrid.periods import MONTH, WEEK
from hybrid.seasons.covariance import Variogram
from hybrid.seasons.history import History
from hybrid.seasons.long_range import SeasonalPool, draw_shocks
from hybrid.seasons.transform import Transform
from hybrid.signals import SIGNALS
from tests.seasons.years import day, history, step, wave, winters


def paths(past, steps=52, first=None, others=(), samples=400):
    pool = SeasonalPool.of([past, *others], past.last_day)
    first = np.empty((samples, 0)) if first is None else first
    return pool.paths(past, first, draw_shocks(samples, steps, 0.5, 0, 0))


def test_like_winters_come_again():
    past = history(years=13)
    low, median, high = np.quantile(paths(past)[:, step(past, "2024-01-20")], [0.025, 0.5, 0.975])
    assert median == pytest.approx(3.1, rel=0.1)
    assert 2 < low < 3.1 < high < 4.2


@pytest.mark.parametrize("period", [WEEK, MONTH])
def test_two_waves_a_year_both_come(period):
    def shape(days):
        return 50 + 900 * wave(days, "2001-01-31") + 500 * wave(days, "2001-07-31")

    past = history(shape, end="2023-09-30", period=period, signal="cases")
    median = np.median(paths(past, round(period.a_year)), axis=0)
    dates = ["2024-01-31", "2024-04-30", "2024-07-31"]
    truth = shape([day(date) for date in dates])
    assert median[[step(past, date) for date in dates]] == pytest.approx(truth, rel=0.2)


@pytest.mark.parametrize("year", [2020, 2022])
def test_a_cancelled_season_does_not_lower_the_next(year):
    def shape(days):
        return np.where(abs(days - day(f"{year + 1}-01-20")) < 150, 0.2, winters(days))

    past = history(shape)
    assert np.median(paths(past)[:, step(past, "2024-01-20")]) == pytest.approx(3.1, rel=0.15)


def test_no_season_is_made_up():
    assert np.median(paths(history(np.ones_like)), axis=0) == pytest.approx(1, abs=0.06)


def test_a_short_history_gives_wide_intervals():
    def width(years):
        low, high = np.quantile(paths(history(np.ones_like, years))[:, 25], [0.025, 0.975])
        return high / low

    assert width(0.25) > 4 and width(0.25) > width(1.5) > width(8)


def test_intervals_hold_what_they_claim_of_a_known_process():
    rng, inside = np.random.default_rng(1), []
    days = MONTH.ends(day("2023-12-31"), np.arange(-95, 13))
    for _ in range(60):
        drift = np.zeros(len(days))
        for month in range(1, len(days)):
            drift[month] = 0.8 * drift[month - 1] + 0.3 * rng.standard_normal()
        values = rng.poisson(200 * np.exp(2 * wave(days, width=50) + drift)).astype(float)
        past = History(values[:96], MONTH, day("2023-12-31"), SIGNALS["cases"])
        ranks = (paths(past, 12, samples=200) < values[96:]).mean(axis=0)
        inside.append([np.mean(abs(ranks - 0.5) < half) for half in (0.25, 0.475)])
    assert np.mean(inside, axis=0) == pytest.approx([0.5, 0.95], abs=0.06)


def test_paths_go_on_from_their_first_steps_without_a_step():
    past = history(lambda days: winters(days) * (1 + 0.4 * np.sin(days / 45)))
    first = past.values[-1] * np.linspace(1, np.repeat([0.6, 2.5], 200), 6).T[:, 1:]
    drawn = paths(past, first=first)
    assert (drawn[:, :5] == first).all()
    low, high = np.median(drawn[:200], axis=0), np.median(drawn[200:], axis=0)
    assert [low[5] / low[4], high[5] / high[4]] == pytest.approx([1, 1], abs=0.25)
    assert high[40] / low[40] < 1.5 < 3 < high[5] / low[5]


def test_a_longer_horizon_changes_no_earlier_step():
    past = history(years=3)
    assert paths(past, 40)[:, :12] == pytest.approx(paths(past, 12))


def test_nothing_after_the_origin_comes_from_another_series():
    past, others = history(years=4), [history(years=5, end="2024-09-14", seed=n) for n in (1, 2)]
    cut = [replace(one, values=one.values[:-52], last_day=past.last_day) for one in others]
    assert (paths(past, others=others) == paths(past, others=cut)).all()
    assert (paths(past, others=others) != paths(past)).any()


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    st.lists(
        st.lists(st.sampled_from([np.nan, 0, 0, 1, 7, 100.0]), min_size=1, max_size=70),
        min_size=1,
        max_size=4,
    ),
    st.sampled_from([WEEK, MONTH]),
    st.sampled_from(["cases", "percent", "concentration"]),
)
def test_any_history_gives_possible_values(series, period, name):
    signal = SIGNALS[name]
    series[0].append(0)
    past, *others = (History(np.array(v, float), period, day("2023-09-30"), signal) for v in series)
    drawn = paths(past, 14, others=others, samples=20)
    assert (drawn == signal.bounded(drawn)).all() and np.isfinite(drawn).all()
    assert not signal.is_count or (drawn % 1 == 0).all()


def test_shocks_are_students_and_shared_between_series():
    one, other = (draw_shocks(4000, 2, 0.6, 0, own) for own in (1, 2))
    assert stats.kstest(one[:, 1], stats.t(12).cdf).pvalue > 0.1
    assert np.corrcoef(one[:, 0], other[:, 0])[0, 1] == pytest.approx(0.6, abs=0.05)


def test_the_variogram_is_half_the_mean_squared_difference():
    values = np.random.default_rng(0).standard_normal(60)
    values[[3, 20, 21]] = np.nan
    wanted = [np.nanmean((values[lag:] - values[:-lag]) ** 2) / 2 for lag in range(1, 49)]
    assert Variogram.of([values], MONTH).halves == pytest.approx(wanted)


def test_the_transform_can_be_undone():
    transform, values = Transform(1, 0.002), np.array([0, 1, 500, 1e9])
    assert transform.back(transform.forward(values)) == pytest.approx(values, abs=1e-9)


def test_no_path_jumps_where_its_first_steps_end():
    past = history(lambda days: winters(days) * np.exp(np.sin(days / 45)), end="2023-06-17")
    moves = np.abs(np.diff(np.sqrt(paths(past, first=paths(past, 5)[::-1])))).mean(axis=0)
    assert moves[4] < 1.15 * moves[5:8].mean()


def test_a_month_without_a_report_widens_nothing():
    past = history(lambda days: 300 * winters(days), period=MONTH, end="2023-09-30", signal="cases")
    blank = replace(past, values=np.where(past.steps == -20, 0, past.values))
    assert paths(blank, 6).std(axis=0) == pytest.approx(paths(past, 6).std(axis=0), rel=0.2)


def test_a_new_disease_stays_near_its_level_and_not_at_the_mean_of_its_climb():
    def shape(days):
        return 5000 / (1 + np.exp(-(days - day("2023-06-01")) / 8))

    past = history(shape, years=0.6, signal="cases")
    median = np.median(paths(past, 12, np.full((400, 5), 5000.0)), axis=0)
    assert median == pytest.approx(5000, rel=0.2)
