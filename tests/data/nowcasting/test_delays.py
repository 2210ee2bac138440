"""Nowcasts from revisions, against simulations whose delays and final counts are known."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hybrid
from hybrid.data.nowcasting.delays import nowcast
from hybrid.data.nowcasting.estimate import Basis
from hybrid.data.nowcasting.pool import learn_delays
from hybrid.data.nowcasting.revisions import Revisions
from hybrid.errors import HybridError
from tests.data.nowcasting.simulation import (
    DAILY,
    TODAY,
    WEEKLY,
    changes_only,
    keep,
    line_list,
    simulate,
    snapshots,
)

BY_DAY = {"delay": DAILY, "cadence": 1, "periods": 150}
PAST = np.arange(TODAY - 200, TODAY + 1)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def alone(revisions):
    return nowcast(revisions, learn_delays([revisions]))


def shares(result):
    return np.array(list(result.completeness.values()))


@pytest.mark.parametrize(("options", "settled"), [({"delay": WEEKLY}, 21), (BY_DAY, 14)])
def test_a_known_delay_is_recovered(rng, options, settled):
    revisions, _ = simulate(rng, level=5000, **options)
    result, truth = alone(revisions), np.cumsum(options["delay"])
    assert shares(result)[: len(truth)] == pytest.approx(truth, abs=0.01)
    assert list(result.completeness)[:2] == [0, revisions.cadence]
    assert result.settled_days == pytest.approx(settled, abs=1)
    assert result.days[-1] == TODAY
    assert len(result.days) * revisions.cadence == 28
    assert (result.basis, result.negligible, result.notes) == (Basis.REVISIONS, False, ())


@pytest.mark.parametrize(
    ("options", "published"),
    [
        ({}, changes_only),
        ({"wobble": 0.3}, changes_only),
        ({"delay": np.ones(12) / 12}, changes_only),
        ({"closed": [TODAY - 7, TODAY - 14, TODAY - 70]}, changes_only),
        (BY_DAY | {"wobble": 0.3}, changes_only),
        (BY_DAY | {"level": 10}, line_list),
        (BY_DAY | {"level": 50, "periods": 25}, line_list),
        (BY_DAY | {"level": 50, "delay": (0, 0, 0.1, 0.3, 0.4, 0.2)}, line_list),
        (BY_DAY | {"closed": PAST[(TODAY - PAST) % 7 < 2]}, line_list),
        (BY_DAY | {"closed": PAST[(TODAY - PAST) % 7 > 0]}, changes_only),
        (BY_DAY | {"closed": PAST[(TODAY - PAST) % 14 > 0]}, changes_only),
    ],
    ids=[
        *("weekly", "uneven", "long delay", "holidays", "daily", "small list", "young list"),
        *("nothing at first", "ends on a weekend", "weekly releases", "fortnightly releases"),
    ],
)
def test_intervals_cover_the_last_fortnight(rng, options, published):
    ranks, ratios = [], []
    for _ in range(100):
        revisions, final = simulate(rng, **options)
        result = alone(published(revisions))
        recent = result.days > TODAY - 14
        truth = sum(final[day] for day in result.days[recent])
        ranks.append(np.mean(result.sample(200, rng)[:, recent].sum(axis=1) < truth))
        ratios.append(result.expected[recent].sum() / truth)
    distance = abs(np.array(ranks) - 0.5)
    assert np.mean(distance <= 0.475) >= 0.88
    assert 0.35 <= np.mean(distance <= 0.25) <= 0.75
    assert np.mean(ratios) == pytest.approx(1, abs=0.025)


def test_snapshots_changes_and_running_totals_agree(rng):
    full = snapshots(simulate(rng)[0], range(TODAY - 140, TODAY + 1, 7))
    totals = np.empty(len(full.values))
    for release in np.unique(full.as_of):
        totals[full.as_of == release] = full.values[full.as_of == release].cumsum()
    for other in (changes_only(full), replace(full, values=totals, cumulative=True)):
        assert alone(other).quantiles == pytest.approx(alone(full).quantiles)


def test_the_old_dates_of_a_first_release_are_no_delay(rng):
    revisions = snapshots(simulate(rng, level=5000, periods=200)[0], TODAY - np.arange(0, 56, 7))
    assert shares(alone(revisions)) == pytest.approx(np.cumsum(WEEKLY), abs=0.015)


def test_releases_may_shift_by_some_days(rng):
    revisions, _ = simulate(rng)
    shift = rng.choice([5, 5, 5, 4, 7, 8], 100)[(TODAY - revisions.as_of) // 7]
    shifted = alone(replace(revisions, as_of=revisions.as_of + shift))
    assert shifted.expected == pytest.approx(alone(revisions).expected, rel=0.005)


def test_weeks_that_are_released_daily_are_judged_by_their_age_in_days(rng):
    daily, _ = simulate(rng, delay=np.ones(10) / 10, cadence=1, level=5000, periods=200)
    weekly = keep(daily, (TODAY - daily.days) % 7 == 2, cadence=7)
    assert alone(weekly).completeness[2] == pytest.approx(0.3, abs=0.01)


def test_a_drifting_delay_is_followed(rng):
    delay = np.where(np.arange(60)[:, None] < 30, [0.5, 0.5], [0.8, 0.2])
    assert shares(alone(simulate(rng, delay)[0]))[0] == pytest.approx(0.8, abs=0.05)


def test_downward_revisions_lower_the_nowcast(rng):
    revisions, final = simulate(rng, delay=(1, 0))
    overcount = np.where(revisions.as_of == revisions.days, 1.25, 1)
    result = alone(replace(revisions, values=(revisions.values * overcount).round()))
    assert result.expected[-1] == pytest.approx(final[TODAY], rel=0.01)
    assert not result.negligible


@pytest.mark.parametrize("factor", [0, 0.1, 20])
@pytest.mark.parametrize("releases", [8, 40])
def test_a_freak_release_does_not_set_the_factors(rng, factor, releases):
    full = snapshots(simulate(rng, level=5000)[0], TODAY - 7 * np.arange(releases))
    freak = replace(full, values=np.where(full.as_of == TODAY - 21, factor, 1) * full.values)
    assert alone(freak).expected == pytest.approx(alone(full).expected, rel=0.03)


def test_small_series_borrow_and_large_ones_keep_their_own_delay(rng):
    others = [simulate(rng)[0] for _ in range(10)]
    small = [simulate(rng, level=2, periods=12)[0] for _ in range(20)]
    slow, new = simulate(rng, delay=(0.3, 0.7))[0], simulate(rng, periods=1)[0]
    pool = learn_delays([*others, *small, slow, new])
    pooled = [shares(nowcast(series, pool))[0] - 0.6 for series in small]
    single = [shares(alone(series))[0] - 0.6 for series in small]
    assert np.abs(pooled).mean() < 0.7 * np.abs(single).mean()
    assert shares(nowcast(slow, pool))[0] == pytest.approx(0.3, abs=0.02)
    assert shares(nowcast(new, pool))[0] == pytest.approx(0.6, abs=0.05)
    assert "takes the others' delay" in nowcast(new, pool).notes[0]


def test_a_series_that_is_never_revised_is_left_alone_among_those_that_are(rng):
    prompt, _ = simulate(rng, delay=(1,))
    result = nowcast(prompt, learn_delays([prompt, *(simulate(rng)[0] for _ in range(5))]))
    assert result.negligible
    assert result.expected == pytest.approx(result.reported, rel=0.005)


def test_slight_revisions_are_negligible(rng):
    result = alone(simulate(rng, delay=(0.995, 0.005))[0])
    assert (result.basis, result.negligible, result.settled_days) == (Basis.REVISIONS, True, 0)


@pytest.mark.parametrize(
    ("delay", "releases", "basis", "says"),
    [
        ((1,), 20, Basis.NO_REVISIONS, "No value was ever revised"),
        (WEEKLY, 1, Basis.NO_REVISIONS, "No value was ever revised"),
        (WEEKLY, 3, Basis.TOO_FEW_REVISIONS, "too few revisions"),
    ],
)
def test_nothing_to_learn_from_is_named(rng, delay, releases, basis, says):
    result = alone(snapshots(simulate(rng, delay)[0], TODAY - 7 * np.arange(releases)))
    assert (result.basis, result.negligible, len(result.days)) == (basis, True, 4)
    assert says in result.notes[0]
    assert (result.sample(5, rng) == result.reported).all()


def test_a_series_that_has_stopped_is_named(rng):
    going, stopped = simulate(rng)[0], simulate(rng)[0]
    stopped = keep(stopped, stopped.as_of <= TODAY - 28)
    result = nowcast(stopped, learn_delays([going, stopped]))
    assert result.negligible
    assert "No release since 2024-09-06" in result.notes[0]


def test_an_outbreak_younger_than_its_delay_is_named(rng):
    result = alone(simulate(rng, delay=np.ones(12) / 12, periods=10)[0])
    assert "still rising" in result.notes[0]


def test_a_series_without_rows_is_refused(rng):
    with pytest.raises(HybridError, match="nothing to nowcast"):
        alone(keep(simulate(rng)[0], slice(0)))


def test_errors_that_periods_share_are_shared_in_the_paths(rng):
    revisions, _ = simulate(rng, level=5000)
    backlog = rng.uniform(0.7, 1, 100)[(TODAY - revisions.as_of) // 7]
    late = np.where(revisions.as_of - revisions.days < 21, backlog, 1)
    paths = alone(replace(revisions, values=(revisions.values * late).round())).sample(2000, rng)
    assert np.corrcoef(paths[:, -2:].T)[0, 1] > 0.4


def test_the_pool_is_small_and_ignores_the_order_of_series(rng):
    series = [simulate(rng, level=level, periods=20)[0] for level in range(5, 150)]
    pool = pickle.dumps(learn_delays(series))
    assert pool == pickle.dumps(learn_delays(series[::-1]))
    assert len(pool) < 10_000


@given(st.integers(0, 1000), st.sampled_from([1e-7, 0.01, 1e5]), st.booleans())
def test_the_unit_of_a_rate_does_not_matter(seed, unit, daily):
    counts, _ = simulate(np.random.default_rng(seed), level=30, **(BY_DAY if daily else {}))
    rates = replace(counts, is_count=False)
    scaled = alone(replace(rates, values=rates.values * unit))
    assert scaled.quantiles / unit == pytest.approx(alone(rates).quantiles, rel=1e-5, abs=1e-6)


@pytest.mark.filterwarnings("error")
@given(st.integers(0, 10**6))
def test_any_rows_give_finite_paths_that_are_never_negative(seed):
    rng = np.random.default_rng(seed)
    for _ in range(20):
        cadence, size = int(rng.choice([1, 7])), int(rng.choice([1, 5, 100, 2000]))
        days = TODAY - cadence * rng.integers(0, rng.choice([3, 40, 400]), size)
        as_of = days + rng.integers(rng.choice([-6, 0, 200]), 201, size) // rng.choice([1, 10])
        days, as_of = np.unique([days, as_of], axis=1)
        values = rng.choice([0, 0, 1, 7, 1e6, -3, np.nan][: rng.integers(1, 8)], len(days)) * 1.0
        cumulative, is_count, listed = rng.random(3) < (0.2, 0.7, 0.3)
        until = int(as_of.max()) if listed else None
        result = alone(Revisions(days, as_of, values, cadence, cumulative, is_count, until))
        paths = result.sample(20, rng)
        assert paths.shape == (20, len(result.days))
        assert np.isfinite(paths).all()
        assert (paths >= 0).all()
        assert (np.diff(result.quantiles) >= 0).all()
        assert (np.diff(result.days) > 0).all()


def test_series_that_end_alike_are_pooled_the_same_in_any_order():
    days, as_of = 7 * np.array(np.triu_indices(12))
    series = [
        Revisions(days, as_of, np.where((days == as_of) & (days < 77), first, 100.0), 7)
        for first in range(50, 90)
    ]
    [one], [other] = (learn_delays(own).errors.values() for own in (series, series[::-1]))
    np.testing.assert_array_equal(one.spread, other.spread)


def test_releases_that_were_withdrawn_do_not_widen_the_nowcast():
    weeks = pd.date_range("2024-09-07", periods=14, freq="7D")
    rows = [
        (week, release + pd.Timedelta(days=4), (200 - 6 * (week == release)) * (12 if n < 8 else 1))
        for n, release in enumerate(weeks)
        for week in weeks[: n + 1]
    ]
    table = pd.DataFrame(rows, columns=["date", "as_of", "new_admissions"])
    last = hybrid.nowcast(table).iloc[-1]
    assert 180 < last.lower_95 <= 200 <= last.upper_95 < 220
