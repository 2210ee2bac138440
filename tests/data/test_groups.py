"""Several signals and groups in one table, `where`, and the populations of groups."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import hybrid
from hybrid import HybridError
from hybrid.data.labels import display_names
from hybrid.data.totals import is_total
from tests.data.counts import noisy, notes_of, panel, read_bytes, steady_table, values_of

AGES = panel(region=["North", "South"], age=["0-17", "18+", "total"])
TARGETS = panel(location=["01", "02"], target=["wk inc flu hosp", "wk inc flu prop ed visits"])
TARGETS["value"] /= np.where(TARGETS.target.str.contains("prop"), 5000, 1)


def kinds(dataset):
    return {(key.group, key.signal) for key in dataset.series}


@pytest.mark.parametrize(
    ("name", "signal"),
    [
        ("wk inc covid hosp", "admissions"),
        ("Flu ED visits pct", "percent"),
        ("% of visits", "percent"),
        ("positivity rate", "percent"),
        ("ILI incidence", "rate"),
        ("ARIconsultationrate", "rate"),
        ("SARIrate", "rate"),
        ("admissions per 100,000", "rate"),
        ("confirmed deaths", "deaths"),
        ("moderate cases", "cases"),
    ],
)
def test_a_row_names_its_signal(name, signal):
    assert kinds(hybrid.read(panel(indicator=[name]))) == {(None, signal)}


def test_two_targets_are_two_signals():
    dataset = hybrid.read(TARGETS)
    assert kinds(dataset) == {(None, "admissions"), (None, "proportion")}
    assert values_of(dataset, "new_admissions", region="01") == noisy(40).tolist()
    assert values_of(dataset, "proportion", region="01") == (noisy(40, seed=1) / 5000).tolist()


def test_targets_of_one_signal_are_groups_also_across_files():
    files = [panel(target=[name], source=["A"]) for name in ("ILI incidence", "ARI incidence")]
    assert kinds(hybrid.read(files)) == {("ILI incidence", "rate"), ("ARI incidence", "rate")}
    assert kinds(hybrid.read(files[0])) == {(None, "rate")}


def test_cases_and_deaths_in_rows_are_one_outbreak():
    table = panel(region=["A"], type=["confirmed", "death", "tests"])
    dataset = hybrid.read(table.rename(columns={"value": "count"}))
    assert values_of(dataset, "new_deaths") == noisy(40, seed=1).tolist()
    assert kinds(dataset) == {(None, "cases")}
    assert "left out: 'tests'" in notes_of(dataset)


def test_only_columns_that_tell_rows_apart_make_groups():
    extra = AGES.assign(
        sex="all",
        source=np.where(AGES.region == "North", "lab", "clinic"),
        age_code=AGES.age.factorize()[0],
        trend=np.where(AGES.value > 70, "high", "low"),
        tests=AGES.value * 9,
    )
    dataset = hybrid.read(extra)
    assert {key.group for key in dataset.series} == {"0-17", "18+", "total"}
    assert values_of(dataset, region="South", group="18+") == noisy(40, seed=4).tolist()


def test_a_cut_changes_no_series_although_the_groups_begin_later():
    table = AGES[(AGES.age == "total") | (AGES.date > "2023-08-01")]
    outbreak = hybrid.read(table).outbreak("North", group="total", origin="2023-06-03")
    assert outbreak.cases[-1] == noisy(40, seed=2)[:22].sum()


@pytest.mark.parametrize(
    "table",
    [
        AGES.assign(population=AGES.age.map({"0-17": 2e5, "18+": 8e5, "total": 1e6})),
        TARGETS.assign(as_of=TARGETS.date + pd.Timedelta(days=4)),
        panel(target=["cases", "ILI rate", "ARI rate", "admissions"], sex=["F", "M"]),
        panel(target=["cumulative admissions"]).assign(value=noisy(40).cumsum()),
    ],
)
def test_the_table_of_a_dataset_reads_as_that_dataset(table):
    dataset = hybrid.read(table)
    again = hybrid.read(dataset.table)
    assert again.series == dataset.series
    assert_frame_equal(again.table, dataset.table)


def test_where_takes_any_of_several_values_in_any_case():
    dataset = hybrid.read(AGES, where={"Age": ["18+", "TOTAL"], "region": "south"})
    assert [key[:2] for key in dataset.series] == [("South", "18+"), ("South", "total")]
    assert kinds(hybrid.read(AGES, where="age=total")) == {(None, "cases")}


@pytest.mark.parametrize(
    ("where", "message"),
    [({"age": "18"}, r"'0-17', '18\+', 'total'"), ({"aeg": "18+"}, "Did you mean 'age'")],
)
def test_where_that_matches_nothing(where, message):
    with pytest.raises(HybridError, match=message):
        hybrid.read(AGES, where=where)


def test_a_sum_over_strata_never_includes_their_total():
    parts = hybrid.read(AGES[AGES.age != "total"], duplicates="sum")
    assert values_of(parts, region="North") == (noisy(40) + noisy(40, seed=1)).tolist()
    whole = hybrid.read(AGES, duplicates="sum")
    assert values_of(whole, region="North") == noisy(40, seed=2).tolist()
    assert len(hybrid.read(TARGETS, duplicates="last").series) == 4


def test_a_few_rows_that_differ_in_a_column_are_told_by_its_name():
    table = steady_table().assign(remark="")
    table = pd.concat([table, table.tail(1).assign(cases=12_500, remark="revised")])
    with pytest.raises(HybridError, match=r"'remark'.*where") as error:
        hybrid.read(table).outbreak("A")
    assert "duplicates" not in str(error.value)


def test_fractions_are_no_counts(tmp_path):
    shares = panel().assign(value=noisy(40) / 5000)
    for table in (
        shares,
        shares.rename(columns={"value": "new_cases"}),
        shares.eval("value=value*77"),
    ):
        with pytest.raises(HybridError, match=r"proportion.*percent.*rate"):
            hybrid.read(table)
    dataset = read_bytes(tmp_path, shares.to_csv(index=False), "ed-visits-prop.csv")
    assert kinds(dataset) == {(None, "proportion")}
    assert "as the file's name says" in notes_of(dataset)


@pytest.mark.parametrize(
    ("header", "divisor"), [("value", 7), ("new_cases", 0.3), ("new_cases", 41)]
)
def test_smoothed_counts_are_counts(header, divisor):
    table = pd.DataFrame({"date": panel().date, header: noisy(40) / divisor})
    assert values_of(hybrid.read(table)) == table[header].tolist()


def test_a_rate_beside_a_count_gives_each_group_its_population():
    people = AGES.age.map({"0-17": 2e5, "18+": 8e5, "total": 1e6})
    dataset = hybrid.read(AGES.assign(incidence=(AGES.value / people * 1e5).round(3)))
    assert {key.signal for key in dataset.series} == {"cases"}
    assert dataset.population("North", group="0-17") == pytest.approx(2e5)
    unrelated = hybrid.read(AGES.assign(incidence=noisy(len(AGES)) / 3))
    assert not unrelated.outbreak("North", group="0-17").has_population


@pytest.mark.parametrize(
    ("table", "given"),
    [(AGES, {"North": 1e6, "South": 2e6}), (AGES, 1e6), (AGES.assign(population=1e6), None)],
)
def test_the_population_of_a_region_is_not_that_of_an_age(table, given):
    outbreaks, _ = hybrid.read(table, population=given, region="North").outbreaks()
    assert [outbreak.group for outbreak in outbreaks if outbreak.has_population] == ["total"]
    chosen = hybrid.read(table, population=given, where="age=18+").outbreak("North")
    assert chosen.has_population == (given == 1e6)


def test_pathogens_share_a_population_and_ages_may_have_their_own():
    table = panel(region=["North"], pathogen=["flu", "RSV"])
    assert hybrid.read(table, population={"North": 1e6}).population("North", group="RSV") == 1e6
    people = pd.DataFrame({"region": "North", "age": ["18+", "all"], "population": [8e5, 1e6]})
    dataset = hybrid.read(AGES, population=people)
    assert [dataset.population("North", group=age) for age in ("18+", "total")] == [8e5, 1e6]
    assert "leave out: 'South'" in notes_of(dataset)


def test_codes_are_shown_by_the_names_in_the_table_of_populations():
    people = pd.DataFrame(
        {"abbreviation": "AL", "location": ["01"], "location_name": "Alabama", "population": 5e6}
    )
    dataset = hybrid.read([TARGETS, people])
    assert display_names(dataset) == {"01": "Alabama", "02": "02"}
    assert dataset.select("alabama").regions == ["01"]


def test_totals_are_told_by_their_names():
    assert all(map(is_total, ["TOTAL", "00+", "All", "all ages", "Nacional", "Bundesgebiet"]))
    assert not any(map(is_total, ["60+", "Allier", "0-4", "Totana", "US"]))
    assert is_total("US", ["US", "01", "02"])
    assert is_total("DE", ["DE", "DE-BY", "DE-BE"])
    assert not is_total("US", ["US", "Canada", "Chad"])
