import numpy as np
import pytest

from hybrid.epidemic.simulation.dice import Dice, delay, hold_back
from hybrid.epidemic.simulation.simulator import simulate_records


def test_wandering_series_have_the_spread_that_was_asked_for():
    series = Dice(400, 600, seed=0).wander(0.3, memory=30, smooth=8)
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
    totals, again = (np.stack([r.totals for r in simulate_records(60, 7, 500)]) for _ in range(2))
    np.testing.assert_array_equal(totals, again)
    cases = np.diff(totals[:, 0])
    assert (cases == cases.round()).all()
    assert (cases < 0).any()
    assert ((cases[:, :-1] == 0) & (cases[:, 1:] > 1000)).any()
    assert 0 < np.isnan(totals[:, 1, 0]).mean() < 0.4
