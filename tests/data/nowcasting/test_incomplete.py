"""Incomplete last days in a series without revisions."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hybrid.data.nowcasting.incomplete import extrapolate_incomplete, looks_incomplete
from hybrid.errors import HybridError
from hybrid.periods import DAY, WEEK
from tests.data.nowcasting.simulation import TODAY

PERIODS = {1: DAY, 7: WEEK}
WEEKDAYS = np.array([1.2, 1.3, 1.2, 1.2, 1.1, 0.7, 0.3])
FILLED = {1: [0.7, 0.45, 0.2, 0.05], 7: [0.8, 0.4]}


def complete(rng, cadence=1, periods=90, growth=0.0, weekdays=WEEKDAYS):
    days = np.arange(periods) * cadence + rng.integers(7)
    drift = rng.normal(0, 0.015 * np.sqrt(cadence), periods).cumsum()
    mean = 400 * np.exp(growth * (days - days[-1]) + drift - drift[-1])
    pattern = weekdays[days % 7] if cadence == 1 else 1
    return rng.poisson(mean * pattern * rng.gamma(200, 1 / 200, periods)) * 1.0


def unfinished(rng, values, cadence):
    shares = np.r_[np.ones(len(values)), FILLED[cadence]][-len(values) :]
    return rng.binomial(values.astype(int), shares) * 1.0


@pytest.mark.parametrize(("cadence", "growth"), [(1, 0), (1, 0.02), (1, -0.02), (7, 0), (7, 0.003)])
def test_distrusted_days_are_recovered_with_an_honest_spread(cadence, growth):
    rng, doubted, ranks, ratios = np.random.default_rng(0), len(FILLED[cadence]), [], []
    for _ in range(150):
        final = complete(rng, cadence, growth=growth)
        reported = unfinished(rng, final, cadence)
        result = extrapolate_incomplete(reported, PERIODS[cadence], doubted * cadence, True, TODAY)
        paths = result.sample(200, rng)
        assert (paths >= result.reported).all()
        assert (paths[:, :-doubted] == reported[-28 // cadence : -doubted]).all()
        ranks.append(np.mean(paths[:, -doubted:].sum(axis=1) < final[-doubted:].sum()))
        ratios.append(result.expected[-doubted:].sum() / final[-doubted:].sum())
    distance = abs(np.array(ranks) - 0.5)
    assert np.mean(distance <= 0.475) >= 0.9
    assert 0.35 <= np.mean(distance <= 0.25) <= 0.75
    assert np.mean(ratios) == pytest.approx(1, abs=0.06)


def test_a_part_of_a_week_distrusts_the_week():
    result = extrapolate_incomplete(np.array([100.0] * 9 + [40]), WEEK, 3, True, TODAY)
    assert list(result.days) == [TODAY - 21, TODAY - 14, TODAY - 7, TODAY]
    assert result.expected == pytest.approx([100] * 4, abs=1)
    assert "incomplete from 2024-09-28" in result.notes[0]


@pytest.mark.parametrize(("days", "says"), [(0, "1 or more"), (4, "less than a week")])
def test_days_that_cannot_be_distrusted_are_refused(days, says):
    with pytest.raises(HybridError, match=says):
        extrapolate_incomplete(np.ones(10), DAY, days, True, TODAY)


@pytest.mark.parametrize(("cadence", "noticed"), [(1, 0.9), (7, 0.6)])
def test_unfinished_reporting_is_noticed_and_complete_data_is_not(cadence, noticed):
    rng = np.random.default_rng(0)
    finals = [complete(rng, cadence) for _ in range(200)]
    found = [
        looks_incomplete(unfinished(rng, final, cadence), PERIODS[cadence], True)
        for final in finals
    ]
    assert np.mean(np.array(found) > 0) > noticed
    assert np.median(np.compress(found, found)) == len(FILLED[cadence]) * cadence
    assert sum(looks_incomplete(final, PERIODS[cadence], True) > 0 for final in finals) <= 2


@pytest.mark.parametrize(
    ("options", "ending"),
    [
        ({"growth": -0.06}, [1]),
        ({"weekdays": np.array([2, 1, 1, 1, 1, 0, 0])}, [1]),
        ({}, [0]),
        ({}, [0, 0, 0]),
        ({}, [0.3]),
    ],
    ids=["a real fall", "silent weekends", "a silent day", "silent days", "a holiday"],
)
def test_other_low_days_are_not_taken_for_it(options, ending):
    rng, alarms = np.random.default_rng(0), 0
    for _ in range(100):
        values = complete(rng, **options)
        values[-len(ending) :] *= ending
        alarms += looks_incomplete(values, DAY, True) > 0
    assert alarms <= 5


def test_brazils_complete_days_rarely_raise_the_alarm(data_dir):
    rows = pd.read_csv(data_dir / "cases-brazil-states.csv", usecols=["state", "newCases"])
    alarms = [
        looks_incomplete(cases.to_numpy(float)[:end], DAY, True) > 0
        for _, cases in rows.groupby("state").newCases
        for end in range(42, len(cases), 19)
    ]
    assert len(alarms) > 300
    assert np.mean(alarms) < 0.025


@given(st.integers(0, 1000), st.sampled_from([1e-7, 1e4]), st.sampled_from([1, 7]))
def test_the_unit_of_a_rate_does_not_matter(seed, unit, cadence):
    rng = np.random.default_rng(seed)
    rates = unfinished(rng, complete(rng, cadence), cadence)
    one, other = (
        extrapolate_incomplete(rates * u, PERIODS[cadence], 7, False, TODAY).quantiles / u
        for u in (1, unit)
    )
    assert other == pytest.approx(one)
    assert looks_incomplete(rates * unit, PERIODS[cadence], False) == looks_incomplete(
        rates, PERIODS[cadence], False
    )


@pytest.mark.filterwarnings("error")
@given(st.integers(0, 10**6))
def test_any_series_gives_finite_paths_no_lower_than_reported(seed):
    rng = np.random.default_rng(seed)
    for _ in range(20):
        cadence, days, is_count = int(rng.choice([1, 7])), int(rng.integers(1, 40)), seed % 2 == 0
        choices = [0, 1, 7, 1e6, -3, np.nan][: rng.integers(1, 7)]
        values = np.r_[np.zeros(7), rng.choice(choices, days + rng.choice([0, 10, 200]))]
        result = extrapolate_incomplete(values, PERIODS[cadence], days, is_count, TODAY)
        paths = result.sample(20, rng)
        assert np.isfinite(paths).all()
        assert (paths >= result.reported.clip(0)).all()
        assert looks_incomplete(values, PERIODS[cadence], is_count) in range(0, 22, cadence)
