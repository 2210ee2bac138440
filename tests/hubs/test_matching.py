import pandas as pd
import pytest

import hybrid
from tests.hubs import toy

WARDS = {
    "wk inc flu hosp": ("weekly_admissions", 700),
    "wk inc flu icu admissions": ("weekly_icu_admissions", 70),
    "wk flu hosp occupancy": ("occupancy", 1000),
    "wk flu icu beds": ("icu_occupancy", 150),
}


def ward_hub(folder, names):
    tables = [toy.weekly(value=lambda _, n=n: WARDS[n][1]).assign(target=n) for n in names]
    return toy.hub_of(folder, pd.concat(tables), "count")


def test_beds_and_intensive_care_are_answered_by_their_own_signals(tmp_path):
    hub = ward_hub(tmp_path, WARDS)
    done = hybrid.submit(hub, name="us-hybrid", model="baseline", round="2025-02-08")
    assert done.targets == {name: ours for name, (ours, _) in WARDS.items()}
    rows = toy.valid_rows(hub, "us-hybrid")
    medians = rows[rows.output_type_id.astype(float) == 0.5].groupby("target").value.mean()
    assert dict(medians) == pytest.approx({n: size for n, (_, size) in WARDS.items()}, rel=0.05)


@pytest.mark.parametrize("name", ["wk flu hosp occupancy", "wk inc flu icu admissions"])
def test_admissions_do_not_answer_for_beds_or_intensive_care(tmp_path, name):
    data = toy.weekly(count=18, value=lambda _: 300).rename(columns={"value": "new_admissions"})
    forecast = hybrid.forecast(data, "baseline")
    with pytest.raises(hybrid.HybridError, match="does not hold it"):
        hybrid.submit(ward_hub(tmp_path, [name]), forecast, name="us-hybrid")


def test_an_outside_target_can_be_named_as_a_monthly_one():
    months = pd.date_range("2021-01-31", periods=30, freq="ME")
    data = pd.DataFrame({"date": months, "region": "North", "new_cases": [100, 130, 90] * 10})
    ours = hybrid.forecast(data, "baseline", origin="2022-12-31", target="monthly_cases")
    scores = hybrid.score(ours.table.assign(target="dengue"), data, target="dengue=monthly_cases")
    assert list(scores.observed) == [100, 130, 90]
