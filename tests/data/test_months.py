"""Months in any spelling, and weeks that are written as a range."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hybrid
from hybrid import HybridError
from tests.data.counts import advice_on, noisy, notes_of, read_bytes, values_of

ENDS = pd.date_range("2019-01-31", periods=30, freq="ME")
NEW = noisy(30)
SPELLINGS = [
    "%Y-%m",
    "%Y%m",
    "%m/%Y",
    "%B %Y",
    "%b-%y",
    "%YM%m",
    "%Y/%b",
    "%Y-%m-01",
    "01/%m/%Y",
    "%F",
]


def dates_of(dataset):
    return dataset.table.date.tolist()


@given(
    st.sampled_from(SPELLINGS), st.sampled_from(["date", "month", "period"]), st.integers(0, 400)
)
def test_a_month_is_dated_by_its_last_day(spelling, header, start):
    ends = pd.date_range("1990-01-31", periods=start + 30, freq="ME")[start:]
    dataset = hybrid.read(pd.DataFrame({header: ends.strftime(spelling), "new_cases": NEW}))
    assert (dates_of(dataset), values_of(dataset)) == (ends.tolist(), NEW.tolist())


@pytest.mark.parametrize("months", [ENDS.month, ENDS.strftime("%B"), ENDS.strftime("%b")])
def test_a_month_beside_its_year(months):
    table = pd.DataFrame({"Year": ENDS.year, "Month": months, "new_cases": NEW, "population": 1e6})
    assert dates_of(hybrid.read(table)) == ENDS.tolist()
    with pytest.raises(HybridError, match="has no year"):
        hybrid.read(table.drop(columns=["Year", "population"]))


def test_numbers_that_could_be_weeks_or_months_are_asked_about():
    table = pd.DataFrame({"date": range(201901, 201909), "new_cases": NEW[:8]})
    (as_months,) = advice_on(table)
    assert dates_of(hybrid.read(table, **as_months)) == ENDS[:8].tolist()
    assert dates_of(hybrid.read(table, weeks="iso"))[0] == pd.Timestamp("2019-01-06")
    weeks = hybrid.read(table.rename(columns={"date": "epiweek"}))
    assert dates_of(weeks)[0] == pd.Timestamp("2019-01-05")


def test_days_without_a_year_are_no_months():
    days = pd.date_range("2021-01-03", periods=30, freq="7D").strftime("%b-%d")
    with pytest.raises(HybridError, match="has no year"):
        hybrid.read(pd.DataFrame({"date": days, "new_cases": NEW}))


def test_quarters_and_years_are_refused():
    for step in (3, 12):
        with pytest.raises(HybridError, match=f"{step} months apart"):
            hybrid.read(pd.DataFrame({"date": ENDS[::step], "new_cases": NEW[::step]}))


def test_one_column_a_month(tmp_path):
    wide = pd.DataFrame([["North", *NEW]], columns=["region", *ENDS.strftime("%Y-%m")])
    by_year = pd.DataFrame(NEW[:24].reshape(2, 12), columns=ENDS[:12].strftime("%b"))
    for table, size in [(wide, 30), (by_year.assign(year=[2019, 2020]), 24), (by_year[:1], 12)]:
        dataset = read_bytes(tmp_path, table.to_csv(index=False), "cases 2019.csv", counts="new")
        assert (dates_of(dataset), values_of(dataset)) == (list(ENDS[:size]), list(NEW[:size]))


def test_months_are_read_where_only_years_are_longer():
    months = pd.DataFrame(
        {"start_date": ENDS.strftime("%Y-%m-01"), "end_date": ENDS.strftime("%F")}
    )
    year = pd.DataFrame({"start_date": ["2018-01-01"], "end_date": "2018-12-31"})
    dataset = hybrid.read(pd.concat([year, months]).assign(new_cases=np.append(9000, NEW)))
    assert values_of(dataset) == NEW.tolist()
    assert "left out: 1" in notes_of(dataset)


@pytest.mark.parametrize(
    "spelling",
    [
        "{0:%F}/{1:%F}",
        "{0:%F} to {1:%F}",
        "{0:%Y%m%d}-{1:%Y%m%d}",
        "Week {0:%V} {0:%F} - {1:%F}",
        "{0:%d/%m/%Y} - {1:%d/%m/%Y}",
        "{0:%d.%m.}\u2013{1:%d.%m.%Y}",
        "{0:%d %b} - {1:%d %b %Y}",
        "{0:%b %d} - {1:%b %d, %Y}",
    ],
)
def test_a_week_that_is_a_range_is_dated_by_its_last_day(spelling):
    ends = pd.date_range("2023-12-03", periods=30, freq="7D")
    weeks = [spelling.format(end - pd.Timedelta(days=6), end) for end in ends]
    assert dates_of(hybrid.read(pd.DataFrame({"week": weeks, "new_cases": NEW}))) == ends.tolist()


@pytest.mark.parametrize(("step", "days"), [("D", 1), ("7D", 7), ("ME", ENDS.day)])
def test_a_mean_of_days_is_no_sum_of_a_week_or_month(step, days):
    table = pd.DataFrame(
        {"date": pd.date_range(ENDS[0], periods=30, freq=step), "case_7d_avg": NEW}
    )
    assert values_of(hybrid.read(table)) == (NEW * days).tolist()
    assert values_of(hybrid.read(table, rolling=1)) == NEW.tolist()


def test_the_rows_of_years_among_months_are_their_totals(tmp_path):
    rows = [f"..{end:%B/%Y};{new};{2 * new}" for end, new in zip(ENDS, NEW, strict=True)]
    rows.insert(12, f"2019;{NEW[:12].sum()};{2 * NEW[:12].sum()}")
    text = "\n".join(["Admissions by month", "Ano/mês;Alfa;Total", *rows])
    dataset = read_bytes(tmp_path, text)
    assert values_of(dataset, "new_admissions", region="Alfa") == NEW.tolist()


def test_months_of_few_cases_are_no_list_of_events():
    dataset = hybrid.read(pd.DataFrame({"date": ENDS, "new_cases": NEW // 20 + 1}))
    assert "--absent" not in notes_of(dataset)
