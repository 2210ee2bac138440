"""Categories and peaks, scored beside a hub's teams."""

import numpy as np
import pandas as pd
import pytest
import scoringrules
from hypothesis import given
from hypothesis import strategies as st

from hybrid.evaluation.scores import ranked_probability_score
from tests.counts import LastWeek
from tests.hubs import toy
from tests.hubs.test_against import compare
from tests.hubs.test_submitting import edit_tasks
from tests.hubs.toy import CATEGORIES, add_team, saturday_hub, weekly

CHANGE, DAY = "wk flu hosp rate change", "2025-02-08"
SEASON = toy.weeks("2024-11-23", 20)
# Up by 20 a week to 1,200 on 2025-02-15, and down again.
HILL = weekly(value=lambda week: 1200 - 20 * abs(week - 19))


def add_rows(hub, team, target, kind, values, horizon=None, location="01"):
    """One more forecast in the team's file of the round."""
    path = hub / "model-output" / team / f"{DAY}-{team}.csv"
    rows = pd.DataFrame({"output_type_id": list(values), "value": list(values.values())})
    rows = rows.assign(reference_date=DAY, target=target, location=location, output_type=kind)
    if horizon is not None:
        end = pd.Timestamp(DAY) + pd.Timedelta(weeks=horizon)
        rows = rows.assign(horizon=horizon, target_end_date=f"{end:%Y-%m-%d}")
    path.parent.mkdir(exist_ok=True)
    earlier = [pd.read_csv(path, dtype=str)] if path.exists() else []
    pd.concat([*earlier, rows]).to_csv(path, index=False)


@given(st.lists(st.floats(0.01, 1), min_size=2, max_size=9), st.integers(0, 8))
def test_the_ranked_probability_score_is_that_of_scoringrules(weights, outcome):
    chances, outcome = np.array([weights]) / sum(weights), np.array([outcome % len(weights)])
    expected = scoringrules.rps_score(outcome + 1, chances, backend="numpy")
    assert ranked_probability_score(chances, outcome) == pytest.approx(expected)


def test_rate_changes_are_scored_by_the_written_rule(cli, tmp_path):
    """20 more in a week is a large increase in a million people, and stable in ten million."""
    hub = saturday_hub(tmp_path / "hub", HILL)
    add_team(hub, "a-team", DAY, 700)
    for location in toy.PEOPLE:
        add_rows(hub, "a-team", CHANGE, "pmf", {"increase": 0.5, "stable": 0.5}, 0, location)
        add_rows(hub, "only-pmf", CHANGE, "pmf", {"large_increase": 1}, 0, location)
    add_rows(hub, "a-team", CHANGE, "pmf", {"stable": 0.6}, 1)
    comparison = compare(hub, LastWeek("ours"), reference="a-team")
    scores = comparison.derived_scores.query("horizon == 7").set_index(["model_id", "location"])
    assert list(scores.category["a-team"]) == ["large_increase", "stable"]
    assert list(scores.rps["a-team"]) == [1.25, 0.25] and list(scores.rps["only-pmf"]) == [0, 2]
    assert list(scores.rps["ours"]) == pytest.approx([2, 0], abs=0.01)  # Sure of no change.
    assert any("Left out 1 forecasts" in note and "add up" in note for note in comparison.notes)
    board = comparison.derived_leaderboard().set_index("model_id")
    assert board["rank"]["a-team"] == 1 and board.relative["only-pmf"] == pytest.approx(2 / 1.5)

    options = ["--against", hub, "--model", "baseline", "--jobs", 1, "--out", tmp_path]
    assert "relative RPS" in cli("compare", *options).out
    assert "only-pmf" in (tmp_path / "report.html").read_text()
    assert set(pd.read_csv(tmp_path / "derived_leaderboard.csv").score) == {"rps"}
    assert cli("compare", *options, "--target", "weekly_admissions").code == 0
    assert not list(tmp_path.glob("derived*"))


def test_our_categories_see_nothing_after_the_origin(tmp_path):
    def ours(factor):
        table = toy.releases(HILL)
        table.loc[table.as_of.between("2025-02-06", "2025-03-20"), "value"] *= factor
        table = pd.concat([table, HILL.assign(as_of=pd.Timestamp("2025-06-01"))])
        hub = saturday_hub(tmp_path, table)
        add_team(hub, "a-team", DAY, 700)
        add_rows(hub, "a-team", CHANGE, "pmf", {"stable": 1}, 0)
        scores = compare(hub, "baseline", nowcast=False).derived_scores
        return list(scores.query("model_id == 'baseline'").rps)

    assert len(found := ours(1)) == 8 and found == ours(3)


@pytest.mark.parametrize("kind", ["ordinal", "nominal"])
def test_other_categories_are_scored_by_the_hubs_oracle(tmp_path, kind):
    def rename(tasks):
        tasks[1]["target_metadata"][0].update(target_id="level", target_type=kind)

    edit_tasks(hub := saturday_hub(tmp_path, HILL), rename)
    add_team(hub, "a-team", DAY, 700)
    add_rows(hub, "a-team", "level", "pmf", {"large_decrease": 0.5, "stable": 0.5}, 1)
    oracle = pd.DataFrame(
        {"target": "level", "location": "01", "target_end_date": "2025-02-15", "horizon": horizon}
        | {"output_type": "pmf", "output_type_id": name, "oracle_value": int(name == true)}
        for horizon, true in {0: "stable", 1: "increase"}.items()
        for name in CATEGORIES
    )
    oracle.to_csv(hub / "target-data/oracle-output.csv", index=False)
    comparison = compare(hub)
    assert list(comparison.derived_scores.rps) == [0.25 + 0.25 + 1] * (kind == "ordinal")
    assert any("an order" in note for note in comparison.notes) == (kind == "nominal")


def test_peaks_are_scored_once_the_season_is_over_and_not_on_a_tie(tmp_path):
    table = HILL.copy()
    table.loc[(table.location == "02") & (table.date == "2025-01-04"), "value"] = 1200
    hub = saturday_hub(tmp_path, table)
    add_team(hub, "a-team", DAY, 700)
    for place in toy.PEOPLE:
        chances = dict.fromkeys(SEASON, 0) | {"2025-02-01": 0.5, "2025-03-01": 0.5}
        add_rows(hub, "a-team", "peak week inc flu hosp", "pmf", chances, location=place)
        sizes = dict.fromkeys(toy.LEVELS, 1000)
        add_rows(hub, "a-team", "peak inc flu hosp", "quantile", sizes, location=place)
    scores = compare(hub).derived_scores.query("model_id == 'a-team'")
    week = scores[scores.target == "peak_week"]
    assert week[["location", "category", "rps"]].values.tolist() == [["01", "2025-02-15", 1.0]]
    assert list(scores[scores.target == "peak_size"].wis) == pytest.approx([200, 200])

    saturday_hub(tmp_path, table[table.date < SEASON[-1]])
    comparison = compare(hub)
    assert comparison.derived_scores.empty and "the season is not over" in " ".join(
        comparison.notes
    )
