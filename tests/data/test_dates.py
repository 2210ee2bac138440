from datetime import date

import pandas as pd
import pytest

import hybrid
from hybrid import HybridError
from hybrid.options.catalogue import ReadOptions
from hybrid.options.keywords import settle
from hybrid.reading.parsing.dates import parse_dates
from tests.data.counts import assert_same, clean_table, outbreak_from, steady_table

TABLE = clean_table()


@pytest.mark.parametrize(
    "pattern",
    [
        "%d/%m/%Y",
        "%m/%d/%y",
        "%d.%m.%Y",
        "%Y/%m/%d",
        "%Y%m%d",
        "%d-%b-%y",
        "%d%b%Y",
        "%FT18:00:00Z",
    ],
)
def test_a_column_of_dates_in_any_pattern(pattern):
    assert_same(hybrid.read(TABLE.assign(date=TABLE.date.dt.strftime(pattern))), TABLE)


@pytest.mark.parametrize(
    "text",
    [
        "Tuesday, March 2nd, 2021",
        "terça-feira, 2 de março de 2021",
        "mar, 2 mar. 2021",
        "2 de marzo del 2021",
        "martedì 2 marzo 2021",
        "02.03.2021 17:00",
        "44257",
        "44257.75",
    ],
)
def test_spelled_out_and_serial_dates(text):
    assert parse_dates([text], "date", settle(ReadOptions, {}), []) == [date(2021, 3, 2)]


def test_day_or_month_first_is_asked_when_no_date_tells():
    table = steady_table(8)
    written = table.assign(date=table.date.dt.strftime("%d/%m/%Y"))
    with pytest.raises(HybridError, match=r"'04/01/2021'.*date_order"):
        hybrid.read(written)
    assert_same(hybrid.read(written, date_order="dmy"), table)


# 2020 had 53 weeks in both calendars. CDC's ended on Saturday 2 January, and ISO's a day later.
@pytest.mark.parametrize(
    ("columns", "options", "ends"),
    [
        ({"epiweek": [202053, 202101]}, {}, ["2021-01-02", "2021-01-09"]),
        ({"Ano": [2020, 2021], "Semana epidemiológica": [53, 1]}, {}, ["2021-01-02", "2021-01-09"]),
        ({"SE": ["53/2020", "01/2021"]}, {}, ["2021-01-02", "2021-01-09"]),
        ({"date": ["2020-W53", "2021-W01"]}, {}, ["2021-01-03", "2021-01-10"]),
        ({"year_week": ["2020-53", "2021-01"]}, {}, ["2021-01-03", "2021-01-10"]),
        ({"week": [202053, 202101]}, {"weeks": "iso"}, ["2021-01-03", "2021-01-10"]),
        ({"week_start": ["2020-12-27", "2021-01-03"]}, {}, ["2021-01-02", "2021-01-09"]),
        ({"day": [2, 9], "month": 1, "year": 2021}, {}, ["2021-01-02", "2021-01-09"]),
    ],
)
def test_a_week_is_dated_by_its_last_day(columns, options, ends):
    dataset = hybrid.read(pd.DataFrame(columns | {"new_cases": [7, 14]}), **options)
    assert dataset.table.date.dt.strftime("%F").tolist() == ends


def test_months_are_not_taken_for_weeks():
    months = hybrid.read(pd.DataFrame({"date": ["2021-01", "2021-02"], "cases": [1, 2]}))
    assert months.table.date.astype(str).tolist() == ["2021-01-31", "2021-02-28"]
    with pytest.raises(HybridError, match="about 30 days apart"):
        outbreak_from(steady_table().iloc[::30])


def with_date(row, text):
    table = steady_table().astype({"date": str})
    table.loc[row, "date"] = text
    return table


@pytest.mark.parametrize("text", ["2021-02-30", "20211-02-03", "2021-02"])
def test_a_broken_date_is_named(text):
    with pytest.raises(HybridError, match=f"'{text}' in column 'date' is not a date"):
        hybrid.read(with_date(30, text))


def test_a_last_row_years_after_the_rest_is_named_and_can_be_cut_off():
    with pytest.raises(HybridError, match=r"The date 2201-02-03 .*`origin`"):
        outbreak_from(with_date(30, "2201-02-03"))
    assert len(outbreak_from(with_date(30, "2201-02-03"), origin="2021-05-03").dates) == 120


def test_a_row_years_before_the_rest_is_left_out_and_shown():
    outbreak = outbreak_from(with_date(30, "2012-02-03"))
    assert len(outbreak.dates) == 120
    assert (outbreak.repairs[0].kind, str(outbreak.repairs[0].last.date())) == (
        "long gap",
        "2012-02-03",
    )
    with pytest.raises(HybridError, match=r"The date 2012-02-03 .*`start`"):
        outbreak_from(with_date(30, "2012-02-03"), repair=False)


def test_the_span_is_limited():
    table = steady_table(3000).assign(date=pd.date_range("1960-01-02", periods=3000, freq="7D"))
    with pytest.raises(HybridError, match="limit is 50 years"):
        outbreak_from(table)
