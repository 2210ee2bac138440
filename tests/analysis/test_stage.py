import numpy as np
import pytest

from hybrid.analysis.intervals import Estimate
from hybrid.analysis.stage import describe_growth, describe_peak


@pytest.mark.parametrize(
    ("days", "doubt", "share", "stage"),
    [
        (9, 5, 1, "nearing the peak"),
        (3, 5, 1, "near the peak"),
        (-3, 5, 0.98, "near the peak"),
        (-19, 80, 0.97, "near the peak"),
        (-30, 5, 0.97, "near the peak"),
        (-30, 40, 0.6, "unclear"),
        (-8, 5, 0.95, "just past the peak"),
        (-30, 5, 0.6, "declining"),
        (-80, 5, 0.03, "nearly over"),
    ],
)
def test_the_stage_says_no_more_than_the_peaks_interval_allows(days, doubt, share, stage):
    label, words = describe_peak(Estimate(days, 2, days - doubt, days + doubt), share)
    assert label == stage
    is_sure = doubt < abs(days)
    assert (f"about {abs(days)} days" in words) == is_sure
    assert ("cannot yet tell" not in words) == is_sure


def test_level_counts_are_not_called_growth():
    assert describe_growth(0, np.full(40, 20.0))[0] == "steady"
    assert describe_growth(0.5, np.arange(40.0))[0] == "early growth"
