import pandas as pd
import pytest

import hybrid
from tests.evaluation.cases import Scaled, hub_rows, standings, steady_table


def compare(against, regions=("North", "South"), **options):
    return hybrid.compare(steady_table(regions), Scaled("ours", 1.1), against=against, **options)


@pytest.mark.parametrize("name", ["hub.csv", "hub.csv.gz", "hub.parquet", "semicolons.csv"])
def test_outside_forecasts_set_the_scope_and_are_ranked_beside_ours(tmp_path, name):
    rows, path = hub_rows(735.0, location="01"), tmp_path / name
    if name == "hub.parquet":
        rows.assign(origin_date=pd.to_datetime(rows.origin_date).dt.date).to_parquet(path)
    else:
        rows.to_csv(path, index=False, **{"sep": ";", "decimal": ","} if "semi" in name else {})
    comparison = compare(path, ["01", "NA"], reference="team")
    board = comparison.leaderboard().set_index("model_id")
    assert board["rank"].to_dict() == {"team": 1, "ours": 2}
    assert board.n.tolist() == [2, 2] and board.wis["team"] == pytest.approx(35)
    assert board.relative_wis["ours"] == pytest.approx((60 + 70) / 2 / 35)


@pytest.mark.parametrize(("asked", "scored"), [(13, [13]), (14, [6, 13]), (None, [6, 13, 20])])
def test_horizons_follow_the_outside_forecasts(asked, scored):
    comparison = compare(hub_rows(700, horizons=(6, 13, 20)), horizon=asked)
    assert sorted(set(comparison.scores.horizon)) == scored


def test_a_flusight_file_is_understood_and_says_how(tmp_path):
    rows = hub_rows(690, horizons=(0, 7, 14)).drop(columns=["model_id", "origin_date"])
    path = tmp_path / "2021-02-14-Flu-team.csv"
    rows.assign(
        reference_date="2021-02-14", horizon=rows.horizon // 7 - 1, target="wk inc flu hosp"
    ).to_csv(path, index=False)
    comparison = compare(path)
    theirs = comparison.scores.query("model_id == 'Flu-team'")
    assert theirs.horizon.tolist() == [7, 14] and theirs.wis.tolist() == pytest.approx([10, 10])
    assert set(theirs.origin_date) == {pd.Timestamp("2021-02-07")}
    assert "reference_date" in comparison.notes[0]


def test_what_cannot_be_scored_is_counted():
    lacking = hub_rows(700, "short", horizons=(6, 13, 20)).query(
        "output_type_id != 0.5 or horizon > 6"
    )
    comparison = compare([hub_rows(700), lacking, hub_rows(700, location="Atlantis")])
    notes = " ".join(comparison.notes)
    assert "1 outside forecasts that lack" in notes and "such as Atlantis" in notes


def test_teams_that_share_nothing_do_not_empty_the_leaderboard():
    board = standings(compare([hub_rows(700, "a"), hub_rows(1400, "b", "South")]))
    assert board["rank"].to_dict() == {"a": 1, "b": 1, "ours": 3}
    assert board.loc["b", ["n_paired", "relative_wis"]].tolist() == [2, 0]


def test_our_own_file_comes_back_with_the_same_scores(tmp_path):
    regions, options = ["=North"], {"origins": "2021-02-07", "horizon": 7, "target": "cases"}
    hybrid.compare(steady_table(regions), Scaled("ours", 1.1), **options).save(
        tmp_path, report=False
    )
    board = standings(compare(tmp_path / "forecast.csv", regions, **options), "cases")
    assert board.wis[["ours", "ours (outside)"]].tolist() == pytest.approx([70, 70])


ROWS = hub_rows(700)


@pytest.mark.parametrize(
    ("against", "options", "message"),
    [
        ("no-such-file.csv", {}, "Cannot read"),
        (ROWS.drop(columns="value"), {}, "no column value"),
        (ROWS.assign(value="many"), {}, "'many' in column value"),
        (ROWS.assign(origin_date="7/2/21"), {}, "origin_date 7/2/21 is not a date"),
        (ROWS.assign(origin_date=""), {}, "after their origin"),
        (ROWS.assign(output_type="mean"), {}, "no rows of output_type quantile"),
        (ROWS.assign(target="admissions"), {}, "admissions"),
        ([ROWS, ROWS], {}, "more than one forecast"),
        (ROWS, {"origins": "2021-02-06"}, "Sunday 2021-02-07"),
        (ROWS, {"horizon": 3}, "6, 13 days"),
        (ROWS, {"target": "infected"}, "are of weekly_cases"),
    ],
)
def test_unusable_outside_forecasts_are_refused(against, options, message):
    with pytest.raises(hybrid.HybridError, match=message):
        compare(against, **options)


def test_forecasts_of_days_to_come_have_no_scores_yet():
    with pytest.raises(hybrid.HybridError, match="No forecast can be scored"):
        hybrid.score(hub_rows(700, origin="2021-04-10"), steady_table())


def test_the_european_hubs_baseline_trails_its_ensemble(data_dir):
    hub = data_dir / "eurohub"
    peers = pd.read_csv(hub / "peers.csv.gz", engine="pyarrow")
    peers = peers[peers.model_id.str.startswith("EuroCOVIDhub")]
    with pytest.warns(UserWarning, match="Not scored"):
        scores = hybrid.score(peers, hub / "counts.csv", exclude=hub / "anomalies.csv")
    paired = scores.pivot(
        index=["target", "location", "origin_date", "horizon"], columns="model_id", values="wis"
    )
    means = paired.dropna().groupby("target").mean()
    ratios = means["EuroCOVIDhub-baseline"] / means["EuroCOVIDhub-ensemble"]
    assert ratios.tolist() == pytest.approx([1.21, 1.55], abs=0.03)
