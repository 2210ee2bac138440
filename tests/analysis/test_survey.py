import pandas as pd
import pytest

import hybrid
from hybrid.analysis.survey import read_survey


def test_reads_shares_and_percentages_and_matches_regions_loosely(tmp_path):
    path = tmp_path / "survey.csv"
    path.write_text("Date;Region;Prevalence\n2024-05-01;midland;9,8%\n2024-06-01;Elsewhere;0,2\n")
    survey = read_survey(path, hybrid.example())
    assert survey.region.tolist() == ["Midland", "Elsewhere"]
    assert survey.prevalence.tolist() == pytest.approx([0.098, 0.2])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"prevalence": 9.8}, "no share"),
        ({"prevalence": None}, "no column prevalence"),
        ({"date": "1/5/24"}, "not a date"),
        ({"low": 0.3}, "not between"),
        ({"region": None}, "names no region"),
    ],
)
def test_refuses_what_it_cannot_be_sure_of(changes, message):
    row = {"date": "2024-05-01", "region": "Midland", "prevalence": 0.1} | changes
    with pytest.raises(hybrid.HybridError, match=message):
        read_survey(pd.DataFrame([row]).dropna(axis=1), hybrid.example())
