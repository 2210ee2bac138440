import numpy as np
import torch

from hybrid.epidemic.simulation.simulator import simulate_records
from hybrid.forecasters.pretrained.features import HISTORY_DAYS, describe


def described(totals):
    return describe(totals, np.full(len(totals), 1e7), np.full(len(totals), 100))


def test_no_step_sees_a_later_day():
    """Training forecasts from every step at once, so a leak here would teach it to cheat."""
    totals = np.stack([r.between(0, HISTORY_DAYS) for r in simulate_records(60, 1, HISTORY_DAYS)])
    altered = totals.copy()
    altered[..., -35:] += 1000 * np.arange(1, 36)
    for before, after in zip(described(totals), described(altered), strict=True):
        assert torch.equal(before[:, :-5], after[:, :-5])
        assert not torch.equal(before[:, -5], after[:, -5])


def test_a_weekly_reporter_is_anchored_at_its_daily_rate_during_a_missed_week():
    totals = np.full((1, 3, HISTORY_DAYS), np.nan)
    totals[0, 0] = 700 * (np.minimum(np.arange(HISTORY_DAYS), HISTORY_DAYS - 10) // 7)
    anchors = described(totals).anchors[0, -1, 0].exp()
    assert anchors.min() < 1
    assert abs(anchors.median() - 100) < 1
