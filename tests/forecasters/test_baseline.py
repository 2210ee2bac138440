import numpy as np
import pytest

import hybrid
from tests.forecasters.reports import forecast
from tests.outbreaks import outbreak_of


def test_the_median_is_last_week_and_the_spread_is_past_changes():
    # The weekly count always rises by 490.
    outbreak = outbreak_of(np.cumsum(1000 + 10 * np.arange(70)))
    last_week = outbreak.cases[-1] - outbreak.cases[-8]
    weekly = forecast(hybrid.model("baseline"), outbreak).quantiles["weekly_cases"]
    assert weekly[6, [0, 11, -1]] == pytest.approx(last_week + np.array([-490, 0, 490]))
    assert weekly[13, [0, 11, -1]] == pytest.approx(last_week + np.array([-980, 0, 980]))
