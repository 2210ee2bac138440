import numpy as np
import pytest

from hybrid.epidemic.simulation.random_draws import REGIONS, RandomDraws, delay, hold_back
from hybrid.epidemic.simulation.simulator import simulate_records, simulate_weekly_records


def test_wandering_series_have_the_spread_that_was_asked_for():
    series = RandomDraws(40, 600, seed=0).wander(0.3, memory=30, smooth=8)
    assert series[300:].std() == pytest.approx(0.3, rel=0.1)


def test_a_delay_keeps_the_count_and_has_its_mean():
    pulse = np.eye(200, 1)
    delayed = delay(pulse, np.array([14.0]), 4.0)[:, 0]
    assert delayed.sum() == pytest.approx(1)
    assert delayed @ (np.arange(200) + 0.5) == pytest.approx(14, rel=0.01)


def test_counts_held_back_come_out_on_the_next_open_day():
    closed = np.array([[0], [1], [1], [0]], bool)
    assert hold_back(np.full((4, 1), 5.0), closed)[:, 0].tolist() == [5, 0, 0, 15]


def test_records_are_seeded_whole_counts_with_the_faults_of_real_ones():
    totals, again = (np.stack([r.totals for r in simulate_records(250, 7, 500)]) for _ in range(2))
    np.testing.assert_array_equal(totals, again)
    cases = np.diff(totals[:, 0])
    assert (cases == cases.round()).all()
    assert (cases < 0).any()
    assert ((cases[:, :-1] == 0) & (cases[:, 1:] > 1000)).any()
    assert 0 < np.isnan(totals[:, 1, 0]).mean() < 0.4


def test_draws_are_correlated_within_a_file_and_keep_their_distribution():
    draws = RandomDraws(2, 20_000, seed=0).correlated(0.6)
    noise = draws.noise()
    assert np.corrcoef(noise.T)[0, [1, REGIONS]] == pytest.approx([0.6, 0], abs=0.03)
    assert noise.std() == pytest.approx(1, rel=0.02)
    assert draws.events(50).mean() == pytest.approx(1 / 50, rel=0.1)


def test_weekly_records_have_seasons_that_their_files_share_in_either_hemisphere():
    records = simulate_weekly_records(400, 3)
    logs = np.log1p([np.diff(record.totals[0]) for record in records])
    logs -= logs.mean(axis=1, keepdims=True)
    alike = np.corrcoef(logs)
    assert np.median(alike.diagonal(1)) > 0.5 > np.median(alike.diagonal(REGIONS))
    days = [r.last_date.day_of_year - 7 * np.arange(logs.shape[1])[::-1] for r in records]
    peaks_in_january = (logs * np.cos(2 * np.pi * (np.array(days) - 15) / 365.25)).sum(axis=1) > 0
    assert 0.55 < peaks_in_january.mean() < 0.92
    assert 0.2 < np.mean([not record.is_count for record in records]) < 0.55
