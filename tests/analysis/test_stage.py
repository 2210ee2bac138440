import numpy as np
import pandas as pd
import pytest

from hybrid.analysis.intervals import Estimate
from hybrid.analysis.stage import describe_growth, describe_peak

END = pd.Timestamp("2021-05-01")


@pytest.mark.parametrize(
    ("days", "share", "stage", "sure"),
    [
        (9, 1, "nearing the peak", True),
        (-3, 0.98, "just past the peak", False),
        (-30, 0.6, "declining", True),
        (-80, 0.03, "nearly over", True),
    ],
)
def test_the_stage_follows_the_distance_to_the_peak(days, share, stage, sure):
    label, words = describe_peak("deaths", END, Estimate(days, 2, days - 5, days + 5), share)
    assert label == stage
    assert f"about {abs(days)} days" in words
    assert ("cannot yet tell" not in words) == sure


def test_level_counts_are_not_called_growth():
    assert describe_growth("cases", END, 0, np.full(40, 20.0))[0] == "steady"
    assert describe_growth("cases", END, 0.5, np.arange(40.0))[0] == "early growth"
