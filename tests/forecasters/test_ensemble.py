import numpy as np
import pytest

import hybrid
from hybrid.forecasters.ensemble import Ensemble
from tests.forecasters.reports import forecast
from tests.outbreaks import outbreak_of, predict_outbreaks

OUTBREAK = outbreak_of(100 * np.arange(30))


class Steady:
    def __init__(self, daily, last_date_seen=None):
        self.name, self.daily, self.last_date_seen = f"steady-{daily}", daily, last_date_seen

    def fit(self, outbreaks, horizon, seed):
        if self.daily is None:
            raise hybrid.HybridError("Out of order.")
        self.outbreaks, self.horizon = outbreaks, horizon

    def predict(self, samples):
        daily = np.full((samples, self.horizon), self.daily)
        return [hybrid.Paths.from_daily(outbreak, daily) for outbreak in self.outbreaks]


def test_members_take_turns():
    prediction = forecast(Ensemble([Steady(1), Steady(2), Steady(3)]), OUTBREAK, samples=7)
    assert prediction.samples["new_cases"][:, 0].tolist() == [1, 2, 3, 1, 2, 3, 1]


def test_a_failed_member_is_left_out_and_named():
    prediction = forecast(Ensemble([Steady(None), Steady(2)]), OUTBREAK)
    assert (prediction.samples["new_cases"] == 2).all()
    assert "steady-None failed: Out of order." in prediction.paths.notes[0]


def test_the_pool_fails_if_every_member_does():
    (failure,) = predict_outbreaks(Ensemble([Steady(None)]), [OUTBREAK], 7)
    assert "No member could forecast" in failure.reason


def test_the_pool_has_seen_whatever_a_member_has():
    dates = OUTBREAK.dates
    assert (
        Ensemble([Steady(1, dates[3]), Steady(2), Steady(3, dates[1])]).last_date_seen == dates[3]
    )


def test_members_are_chosen_by_name():
    pool = hybrid.model("ensemble", members=["baseline", "sird-persistence", "baseline"])
    assert [member.name for member in pool.members] == ["baseline", "sird-persistence"]
    with pytest.raises(hybrid.HybridError, match="its own member"):
        hybrid.model("ensemble", members=["ensemble"])
