"""No place is lost, and none is counted twice."""

import pandas as pd
import pytest

import hybrid
from hybrid import HybridError
from tests.data.counts import noisy, panel, values_of


@pytest.mark.parametrize("header", ["site", "kde"])
@pytest.mark.parametrize("choice", ["first", "last"])
def test_choosing_among_repeats_keeps_every_region_and_disease(header, choice):
    table = panel(**{header: ["Elm", "Oak"]}, pathogen=["flu", "RSV"])
    dataset = hybrid.read(pd.concat([table, table[:1].assign(value=1)]), duplicates=choice)
    assert len(dataset.series) == 4
    assert values_of(dataset, region="Oak", group="RSV") == noisy(40, seed=3).tolist()


@pytest.mark.parametrize("total", ["0", "", "Everyone"])
def test_a_sum_leaves_out_a_total_of_any_name(total):
    parts = panel(region=["North"], sex=["1", "2"])
    whole = parts.groupby(["date", "region"], as_index=False).value.sum().assign(sex=total)
    dataset = hybrid.read(pd.concat([whole, parts]), duplicates="sum")
    assert values_of(dataset) == whole.value.tolist()


def test_a_large_part_is_no_total():
    table = panel(region=["North"], age=["0-4", "5-17", "18+"])
    table.loc[table.age == "18+", "value"] *= 2
    dataset = hybrid.read(table, duplicates="sum")
    assert values_of(dataset) == table.groupby("date").value.sum().tolist()


@pytest.mark.parametrize("respelled", ["ÑUBLE", "Nuble"])
def test_a_name_that_changes_between_releases_is_one_region(respelled):
    first = panel(region=["Ñuble"]).assign(as_of="2023-10-08", group="Adults")
    second = first[-5:].assign(as_of="2023-10-15", region=respelled, group="ADULTS", value=7)
    dataset = hybrid.read(pd.concat([first, second]).rename(columns={"value": "new_cases"}))
    assert [key[:2] for key in dataset.series] == [("Ñuble", "Adults")]
    assert dataset.summary().last_week.tolist() == [7]


def test_a_place_is_found_by_its_first_part_its_name_or_its_code():
    codes = {"Elm, North": "007", "Oak, North": "008", "Oak, South": "009"}
    table = panel(location=list(codes)).assign(loc_code=lambda t: t.location.map(codes))
    for name in ("elm", "007", "7"):
        assert hybrid.read(table, region=name).regions == ["Elm, North"]
    with pytest.raises(HybridError, match="'Oak, North' or 'Oak, South'"):
        hybrid.read(table, region="Oak")
    by_code = table.rename(columns={"location": "full name", "loc_code": "region"})
    assert hybrid.read(by_code, region="Oak, South").regions == ["009"]
