"""One row a case, tables that leave out their zeros, and reports that come late."""

import numpy as np
import pandas as pd
import pytest

import hybrid
from tests.data.counts import noisy, notes_of, panel, read_bytes, values_of

DAYS = pd.date_range("2023-03-01", periods=70)
COUNTS = np.append(noisy(69, mean=4), 3)


def line_list(counts=COUNTS, district="North"):
    rng, size = np.random.default_rng(1), counts.sum()
    columns = {"id": np.arange(size), "age": rng.integers(90, size=size)}
    columns |= {"sex": rng.choice(["F", "M"], size), "district": district}
    return pd.DataFrame(columns | {"Date of onset": DAYS[: len(counts)].repeat(counts)})


def daily(dataset, region="North", **cutting):
    return np.diff(dataset.outbreak(region, repair=False, **cutting).cases, prepend=0).tolist()


@pytest.mark.parametrize(
    "table",
    [
        line_list(),
        line_list().assign(cases=1),
        line_list().assign(death="no", days_in_bed=lambda table: table.age % 9),
        line_list().assign(death=lambda table: (table.age > 70).astype(int), admitted=0),
        line_list().drop(columns="id").assign(admitted=lambda table: (table.age > 70).astype(int)),
        line_list().assign(admitted=lambda table: table["Date of onset"].where(table.age > 70)),
        line_list().rename(columns={"id": "case"}),
        line_list()[["Date of onset", "district"]],
        line_list().assign(district=lambda table: np.where(table.id % 9, "North", "NORTH")),
        pd.concat([line_list(), line_list().head(5)]),
        [line_list().iloc[::2], line_list().iloc[1::2]],
    ],
)
def test_a_line_list_is_counted(table):
    dataset = hybrid.read(table)
    assert [tuple(key) for key in dataset.series] == [("North", None, "cases")]
    assert daily(dataset) == COUNTS.tolist()


def test_one_row_a_day_is_a_line_list_only_if_its_rows_are_people():
    sparse = line_list(np.tile([1, 0, 0, 1, 1], 14))
    for table in (sparse, sparse.assign(cases=1)):
        assert daily(hybrid.read(table)) == [1, 0, 0, 1, 1] * 14
    totals = pd.DataFrame({"date": DAYS, "age": "all", "cases": range(1, 71)})
    assert values_of(hybrid.read(totals), "cases") == list(range(1, 71))
    with pytest.raises(hybrid.HybridError, match="no column of cases"):
        hybrid.read(pd.DataFrame({"id": range(70), "date": DAYS, "level": "high"}))


def test_ones_and_zeros_are_counts_in_a_table_of_series_or_when_named():
    deaths = panel(age=["0-17", "18+"]).eval("new_deaths = value % 2").drop(columns="value")
    assert values_of(hybrid.read(deaths), "new_deaths") == deaths.new_deaths.tolist()
    table = line_list().assign(death=lambda table: (table.age > 70).astype(int))
    dataset = hybrid.read(table, columns={"new_deaths": "death"})
    assert sum(values_of(dataset, "new_deaths")) == table.death.sum()


def test_a_row_that_differs_in_any_column_is_no_repeat():
    table = pd.concat([line_list(), line_list().head(5).assign(age=99)])
    assert sum(daily(hybrid.read(table))) == COUNTS.sum() + 5


def test_where_works_on_attributes_and_the_series_still_runs_to_the_end():
    table = pd.concat([line_list(), line_list(COUNTS[:30], "South")])
    women = table.query("sex == 'F' and district == 'South'")["Date of onset"].value_counts()
    dataset = hybrid.read(table, where={"sex": "F", "district": "South"})
    assert (
        daily(dataset, "South") == women.reindex(DAYS, fill_value=0)[women.index.min() :].tolist()
    )
    assert "hybrid_absent" not in hybrid.read(table, absent="missing").table.attrs


def test_slips_in_the_dates_of_a_line_list_cost_only_their_cases():
    table = line_list().astype({"Date of onset": str})
    slips = table.head(3).assign(id=[-1, -2, -3])
    slips["Date of onset"] = ["2023-02-30", "1923-04-01", "2032-04-01"]
    dataset = hybrid.read(pd.concat([table, slips]))
    assert daily(dataset) == COUNTS.tolist()
    assert "broken one, are left out: 1" in notes_of(dataset)
    assert "left out: 2, such as 1923-04-01" in notes_of(dataset)


def with_reports(counts=COUNTS):
    table = line_list(counts)
    delays = np.random.default_rng(2).poisson(3, len(table))
    return table.assign(reported=table["Date of onset"] + pd.to_timedelta(delays, "D"))


def test_a_second_date_gives_the_counts_as_they_stood():
    table = with_reports()
    known = table[table.reported <= "2023-04-20"]["Date of onset"].value_counts()
    found = daily(hybrid.read(table), as_of="2023-04-20")
    assert found == known.reindex(DAYS[: len(found)], fill_value=0).tolist()
    assert sum(found) == known.sum()
    assert daily(hybrid.read(table, columns={"date": "reported"}))[-1] == (
        (table.reported == table.reported.max()).sum()
    )


def test_the_last_days_of_a_line_list_are_nowcast():
    table = with_reports(np.full(70, 100))
    nowcast = hybrid.forecast(
        table[table.reported <= DAYS[-1]], "baseline", target="weekly_cases", horizon=7
    ).nowcast
    median = nowcast.query("horizon == 0 and output_type_id == 0.5").value.item()
    assert median == pytest.approx(700, rel=0.12)  # About 400 had been reported.


def test_reports_before_their_event_or_without_a_date_are_named_and_counted():
    table = with_reports().astype({"reported": str})
    table.loc[[5, 6], "reported"] = ["2023-01-01", "soon 7"]
    dataset = hybrid.read(table)
    assert daily(dataset) == COUNTS.tolist()
    assert "before their date: 1" in notes_of(dataset)
    assert "'soon 7'" in notes_of(dataset)


def test_a_broken_as_of_does_not_lose_the_series():
    table = panel(region=["North"]).rename(columns={"value": "new_cases"})
    table["as_of"] = table.date.astype(str)
    slips = table.iloc[[-1] * 3].assign(as_of=["2023-13-45", "2003-01-01", "2003-01-08"])
    dataset = hybrid.read(pd.concat([table, slips.assign(new_cases=[1, 2, 3])]))
    assert "before their date: 2" in notes_of(dataset)
    assert dataset.outbreak("North", repair=False).cases[-1] == noisy(40).sum()
    assert "'2023-13-45'" in notes_of(dataset)


@pytest.mark.parametrize("so_far", [False, True])
def test_counts_by_event_and_report_add_up_unless_they_have_already(so_far):
    table = with_reports(COUNTS * 5).groupby(["district", "Date of onset", "reported"]).size()
    table = table.groupby("Date of onset").cumsum() if so_far else table
    dataset = hybrid.read(table.rename("count").reset_index(), absent="zero")
    assert daily(dataset) == (COUNTS * 5).tolist()


@pytest.mark.parametrize("headers", [["value_0w", "value_1w", "value_>1w"], ["d0", "d1", "d2"]])
@pytest.mark.parametrize("to_come", [np.nan, 0])
def test_a_reporting_triangle_becomes_revisions(headers, to_come):
    weeks = pd.date_range("2023-01-01", periods=4, freq="7D")
    triangle = [[50, 20, 5], [60, 30, -2], [70, 25, to_come], [40, to_come, to_come]]
    table = hybrid.read(pd.DataFrame(triangle, weeks, headers)).table
    assert table.new_cases.tolist() == [50, 70, 75, 60, 90, 88, 70, 95, 40]
    assert (table.as_of - table.date).dt.days.tolist() == [0, 7, 14, 0, 7, 14, 0, 7, 0]


def test_the_name_of_a_line_list_says_what_it_lists(tmp_path):
    dataset = read_bytes(tmp_path, line_list().to_csv(index=False), "deaths.csv")
    assert sum(values_of(dataset, "new_deaths")) == COUNTS.sum()


def test_a_table_without_zeros_is_pointed_out_and_not_taken_for_a_line_list():
    table = pd.DataFrame({"date": DAYS, "new_cases": noisy(70, mean=1), "source": "lab"})
    assert "--absent zero" in notes_of(hybrid.read(table[table.new_cases > 0]))
    assert not hybrid.read(table).notes
    assert not hybrid.read(table[table.new_cases > 0], absent="missing").notes
