import numpy as np
import pandas as pd
import pytest

import hybrid
from tests.beds.hospitals import STAYS, by_week, hospital, waves


class Oracle(hybrid.SeriesForecaster):
    """It knows the admissions to come, so that only the stays are in doubt."""

    name = "oracle"

    def __init__(self, table):
        self.table = table

    def forecast(self, series, steps, samples, rng):
        own = self.table[self.table.region == series.key.location]
        return np.tile(own.new_admissions[own.date > series.origin][:steps], (samples, 1))


def hospitals(count, seed, shape=lambda table: table, **ward):
    rng = np.random.default_rng(seed)
    return pd.concat(
        shape(hospital(rng, waves(rng), 6, list(STAYS)[n % 3], **ward)).assign(region=f"H{n}")
        for n in range(count)
    )


def coverage(table, model, target="occupancy", **options):
    origin = table.date.max() - pd.Timedelta(days=28)
    known = table.drop(columns="occupancy")
    found = hybrid.forecast(known, model, origin=origin, horizon=[7, 14, 28], **options).summary()
    rows = found[found.target == target].merge(
        table, left_on=["location", "target_end_date"], right_on=["region", "date"]
    )
    assert len(rows) == 3 * table.region.nunique()
    return rows.occupancy.between(rows.lower_95, rows.upper_95).mean()


@pytest.mark.parametrize("shape", [lambda table: table, by_week], ids=["daily", "weekly"])
@pytest.mark.parametrize("knows_admissions", [True, False])
def test_derived_beds_cover_those_of_simulated_hospitals(shape, knows_admissions):
    table = hospitals(90, 1, shape)
    model = Oracle(table) if knows_admissions else "sird-pretrained"
    assert 0.9 <= coverage(table, model, stay_days=6) <= 0.985


def test_a_share_of_the_admissions_fills_intensive_care():
    table = hospitals(90, 2, share=0.15)
    held = coverage(table, Oracle(table), "icu_occupancy", icu_share=0.15, icu_stay_days=6)
    assert 0.9 <= held <= 0.985


@pytest.mark.parametrize(("step", "stay"), [("D", 0.5), ("D", 6), ("7D", 3), ("7D", 21), ("ME", 9)])
def test_steady_admissions_give_littles_law(step, stay):
    a_day = 1000
    dates = pd.date_range("2020-01-31", periods=60, freq=step)
    each = a_day * {"D": 1, "7D": 7, "ME": 30}[step]
    table = pd.DataFrame({"date": dates, "new_admissions": each})
    found = hybrid.forecast(table, "baseline", stay_days=stay, target="occupancy").summary()
    assert found["median"].to_numpy() == pytest.approx(a_day * stay, rel=0.01)
    assert (found.lower_95 < found["median"]).all()


def steady():
    return hospital(np.random.default_rng(0), np.full(120, 40), 6).drop(columns="occupancy")


def test_the_output_names_the_assumption(tmp_path):
    found = hybrid.forecast(steady(), stay_days=6, icu_share=0.1, icu_stay_days=9)
    found.save(tmp_path)
    page = (tmp_path / "report.html").read_text()
    for words in ("assumed, not counted", "stay 6 days", "10% of them go there, for 9 days"):
        assert words in page
        assert found.notes.message.str.contains(words).any()
    assert set(pd.read_csv(tmp_path / "beds.csv").basis) == {"assumed"}


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({}, {"target": "occupancy"}, "Give `stay_days`"),
        ({}, {"icu_share": 0.1}, "icu_stay_days"),
        ({}, {"icu_stay_days": 9}, "icu_share"),
        ({}, {"icu_share": 10, "icu_stay_days": 9}, "icu_share"),
        ({"new_admissions": "new_cases"}, {"stay_days": 6}, "has none"),
        ({"new_admissions": "occupancy"}, {"stay_days": 6}, "Leave out `stay_days`"),
    ],
)
def test_no_stay_is_assumed_or_ignored_unasked(change, options, message):
    with pytest.raises(hybrid.HybridError, match=message):
        hybrid.forecast(steady().rename(columns=change), **options)


def test_a_total_and_a_capacity_column_serve_assumed_beds():
    table = pd.concat([steady().assign(region=name, beds=250) for name in "AB"])
    options = {"stay_days": 6, "total": "Both", "target": "occupancy", "horizon": 7}
    found = hybrid.forecast(table, columns={"capacity": "beds"}, **options)
    medians = found.summary().set_index("location")["median"]
    assert medians.Both == pytest.approx(medians.A + medians.B, rel=0.02)
    assert found.beds().set_index("location").capacity.to_dict() == {
        "A": 250,
        "B": 250,
        "Both": 500,
    }


def test_a_job_forecasts_assumed_beds_alone_and_raises_their_alert(tmp_path):
    steady().to_csv(tmp_path / "data.csv", index=False)
    (tmp_path / "job.toml").write_text(
        'source = "data.csv"\nstay_days = 6\ntargets = ["occupancy"]\n'
        'thresholds = ["occupancy > 150"]\nstale_after_days = false'
    )
    run = hybrid.run(tmp_path / "job.toml", backfill="2025-05-03")
    assert set(run.summary().target) == {"occupancy"}
    assert "Patients in hospital (assumed): " in (run.folder / "summary.json").read_text()
