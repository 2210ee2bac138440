import numpy as np
import pytest

from hybrid.forecasters.reporting import Reporting
from hybrid.forecasters.spread import Spread
from tests.outbreaks import outbreak_of


def test_errors_are_drawn_with_the_size_and_the_correlation_of_the_past():
    rng = np.random.default_rng(0)
    walks = rng.normal(0, 0.1, (240, 9, 1)).cumsum(axis=1)
    drawn = Spread.of(walks * [1, -3], 1, 0).sample(4000, rng)
    upper = np.quantile(drawn[:, -1], 0.975, axis=0)
    assert upper == pytest.approx(1.96 * np.array([0.3, 0.9]), rel=0.35)
    assert np.corrcoef(drawn[:, -1].T)[0, 1] < -0.9
    assert np.median(drawn, axis=0) == pytest.approx(0)


def test_a_region_with_no_past_errors_gets_the_usual_ones():
    spread = Spread.of(np.full((1, 7, 3), np.nan), 1, 0.15)
    assert spread.scale[6] == pytest.approx(0.15)


def reported_like(daily, days=14):
    rhythm = Reporting.of(outbreak_of(np.cumsum(daily)))
    flows = np.full((3, 200, days), 1000.0)
    return rhythm.apply(flows, np.random.default_rng(0))[0].mean(axis=0)


@pytest.mark.parametrize("weekday", [0, 3, 5, 6])
@pytest.mark.parametrize(
    "week", [[3000, 1000, 1000, 1000, 1000, 0, 0], [600, 1300, 1400, 1300, 1200, 900, 300]]
)
def test_a_weekly_pattern_goes_on(week, weekday):
    daily = np.tile(week, 14)
    origin = 70 + weekday
    expected = daily[origin + 1 : origin + 15]
    assert reported_like(daily[: origin + 1]) == pytest.approx(expected, abs=30)


def test_days_not_yet_reported_are_made_up_for():
    daily = np.concatenate([np.full(200, 1000), np.zeros(3)])
    assert reported_like(daily).sum() == pytest.approx(17000, rel=0.02)
