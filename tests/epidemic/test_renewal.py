from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hybrid
from hybrid.data.compartments import as_series
from hybrid.epidemic.renewal import (
    HISTORY_DAYS,
    cori,
    generation_weights,
    infectiousness_of,
    latest_rt,
    renewal_rt,
)
from tests.outbreaks import outbreak_of, series_of

WAVE = [2, 1, 4, 3, 7, 5, 11, 14, 12, 21, 26, 24, 39, 45, 41, 63, 70, 66, 88, 97]
WAVE += [85, 104, 99, 91, 96, 78, 81, 62, 57, 60, 41, 38, 29, 31, 20, 17, 19, 11, 9, 10]
# EpiEstim 2.2.4, by mean and t_end: Mean(R), Quantile.0.025(R) and Quantile.0.975(R) of
# estimate_R(WAVE, "parametric_si", config = make_config(list(mean_si = m, std_si = m / 2)))
EPIESTIM = {
    (2.6, 20): (1.442079982, 1.314768944, 1.575190008),
    (2.6, 30): (0.856040502, 0.784438007, 0.930725470),
    (2.6, 40): (0.629319767, 0.520904605, 0.747831501),
    (5, 20): (2.054251315, 1.872896002, 2.243867321),
    (5, 30): (0.858464148, 0.786658930, 0.933360567),
    (5, 40): (0.416737753, 0.344944854, 0.495216639),
    (12, 20): (5.748681717, 5.241171284, 6.279309131),
    (12, 30): (1.364893745, 1.250728822, 1.483973444),
    (12, 40): (0.252407576, 0.208924422, 0.299940263),
}
WEEKDAYS = np.array([1.3, 1.4, 1.3, 1.2, 1.1, 0.5, 0.2])


def of_daily(new):
    return outbreak_of(np.cumsum(new), population=1e15)


def euler_lotka(growth, generation_days):
    weights = generation_weights(generation_days)
    return 1 / (weights @ np.exp(-growth * np.arange(len(weights))))


def table_of(values, column="new_cases", step="D"):
    dates = pd.date_range("2021-01-02", periods=len(values), freq=step)
    return pd.DataFrame({"date": dates, column: values})


@pytest.mark.parametrize(("mean", "day"), EPIESTIM)
def test_the_plain_estimate_is_that_of_epiestim(mean, day):
    weekly = np.convolve(WAVE, np.ones(7))[:day]
    found = cori(weekly, infectiousness_of(weekly, mean))[:, -1]
    assert found == pytest.approx(EPIESTIM[mean, day], rel=1e-7)

    # The wave has no weekday pattern and no scatter beyond chance, so little is added.
    assert latest_rt(as_series(of_daily([0] * 92 + WAVE[:day])), mean) == pytest.approx(
        found, rel=0.01
    )


@pytest.mark.parametrize("growth", [-0.05, 0, 0.1])
@pytest.mark.parametrize("generation_days", [1.5, 5, 16])
def test_neither_weekdays_nor_weekly_rows_nor_the_unit_move_it(growth, generation_days):
    daily = 1e6 * np.exp(growth * np.arange(105)) * np.tile(WEEKDAYS, 15)
    weekly = daily.reshape(-1, 7).sum(axis=1).round()
    for table in (
        table_of(daily.round()),
        table_of(weekly, step="7D"),
        table_of(weekly / weekly.max() * 9.5, "percent", "7D"),
    ):
        found = hybrid.rates(table, generation_days=generation_days).rt_renewal
        assert found.iloc[-1] == pytest.approx(euler_lotka(growth, generation_days), rel=0.02)
    assert set(np.diff(found.dropna().index)) == {7}


@pytest.mark.parametrize("cadence", [1, 7])
@pytest.mark.parametrize(("level", "scatter"), [(10, 0.01), (300, 0.3), (30_000, 0.6)])
def test_the_interval_holds_the_truth_of_overdispersed_counts(level, scatter, cadence):
    rng, held, widths = np.random.default_rng(0), [], []
    mean = level * np.exp(0.02 * np.arange(-97, 1)) * np.tile(WEEKDAYS, 14)
    for _ in range(300):
        new = rng.poisson(mean * rng.gamma(scatter**-2, scatter**2, len(mean)))
        _, low, high = latest_rt(as_series(replace(of_daily(new), cadence=cadence)), 5)
        held.append(low < euler_lotka(0.02, 5) < high)
        widths.append(np.log(high / low))
    assert np.mean(held) > 0.93
    assert np.nanmedian(widths) < 2 * 3.92 * np.sqrt((1 / level + scatter**2) / 7)


def test_a_share_has_the_interval_of_its_scatter_whatever_its_level():
    noise = np.exp(np.random.default_rng(1).normal(0, 0.05, 30))
    after_a_peak = noise * np.r_[[200] * 5, [1] * 25]
    level, low = (
        hybrid.rates(table_of(values / 10, "percent", "7D")).filter(like="renewal").iloc[-1]
        for values in (noise, after_a_peak)
    )
    assert low.tolist() == pytest.approx(level.tolist(), rel=1e-3)


def test_a_last_week_that_is_still_filling_in_is_completed_and_widens_the_interval():
    full = hybrid.rates(table_of([1000] * 20, step="7D")).iloc[-1]
    part = hybrid.rates(table_of([1000] * 19 + [400], step="7D"), incomplete=7).iloc[-1]
    assert part.rt_renewal_low < full.rt_renewal_low < 1 < full.rt_renewal_high
    assert part.rt_renewal_high > full.rt_renewal_high


def test_it_is_blank_at_the_start_and_with_few_cases():
    midway = renewal_rt(as_series(of_daily([50_000] + [100] * 40)), 5)[0]
    assert np.isnan(midway[:17]).all()
    assert midway[17:] == pytest.approx(1, abs=0.01)
    for new in ([1] * 60, [0] * 59 + [500], [100] * 50 + [0] * 7, [100] * 5):
        assert np.isnan(latest_rt(as_series(of_daily(new)), 5)).all()


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.integers(1, 200), st.floats(1.5, 30), st.integers(0, 1000))
def test_a_day_rests_only_on_the_days_up_to_it(days, generation_days, seed):
    totals = np.random.default_rng(seed).integers(0, 99, 200).cumsum()
    latest = latest_rt(series_of(totals[:days][-HISTORY_DAYS:]), generation_days)
    whole = renewal_rt(series_of(totals), generation_days)
    np.testing.assert_allclose(latest, whole[:, days - 1])
