"""Columns that are regions or weeks, headers that no list has, and periods that aren't days."""

import numpy as np
import pandas as pd
import pytest

import hybrid
from hybrid import HybridError
from tests.data.counts import advice_on, noisy, notes_of, panel, read_bytes, values_of

NORTH, SOUTH = noisy(60), noisy(60, seed=1)
DAYS = pd.date_range("2023-01-02", periods=60)


def test_one_column_a_region():
    table = pd.DataFrame({"Date": DAYS, "ALL": NORTH + SOUTH, "SE": NORTH, "MA": SOUTH, "ID": 0})
    dataset = hybrid.read(table.assign(**{"Fall River": SOUTH, "Long Island": 2, "RO": 1}))
    assert dataset.regions == ["ALL", "Fall River", "ID", "Long Island", "MA", "RO", "SE"]
    assert values_of(dataset, region="SE") == NORTH.tolist()
    rates = hybrid.read(table.drop(columns="SE"), columns={"rate": "*"})
    assert values_of(rates, "rate", region="MA") == SOUTH.tolist()


def test_one_column_a_region_and_count():
    table = pd.DataFrame(
        {
            "Date": DAYS,
            "Day": range(60),
            "Cases_Upper Vale": NORTH.cumsum(),
            "Case_Dale": SOUTH.cumsum(),
        }
    )
    dataset = hybrid.read(table.assign(Deaths_Dale=SOUTH.cumsum() // 9))
    assert dataset.regions == ["Dale", "Upper Vale"]
    assert values_of(dataset, "deaths", region="Dale") == (SOUTH.cumsum() // 9).tolist()


def test_one_column_a_pathogen():
    columns = {
        "pct_visits_flu": NORTH / 50,
        "pct_visits_rsv": SOUTH / 50,
        "pct_visits_smoothed": 1.5,
    }
    dataset = hybrid.read(pd.DataFrame({"date": DAYS, "state": "A"} | columns))
    assert [tuple(key) for key in dataset.series] == [("A", g, "percent") for g in ("flu", "rsv")]
    assert values_of(dataset, "percent", group="rsv") == (SOUTH / 50).tolist()


def tabnet(title, weeks=(1, 2, 4, 5)):
    header = ";".join(f'"Semana {week:02}"' for week in weeks)
    return (
        f'Dengue, notificações desde 2014\n{title}\n"Município";"Em Branco/ign";{header};"Total"\n'
        '"1 ALTO";3;10;-;30;20;63\n"2 BAIXO";-;1;2;-;-;3\nFonte: exemplo, 05/03/2020\n'
    ).encode("cp1252")


def test_one_column_a_week_with_the_year_in_the_title(tmp_path):
    dataset = read_bytes(tmp_path, tabnet("Período:2019"), counts="new")
    assert dataset.regions == ["1 ALTO", "2 BAIXO"]
    totals = dataset.reported("1 ALTO").cases.dropna()
    assert (totals.tolist(), str(totals.index[0].date())) == ([10, 10, 10, 40, 60], "2019-01-05")
    with pytest.raises(HybridError, match="names the years 2018, 2019"):
        read_bytes(tmp_path, tabnet("Período:2018-2019"))
    late = read_bytes(tmp_path, tabnet("Período:2019", (50, 51, 52, 53)), counts="new")
    assert "2019 has no week 53" in notes_of(late)


def test_one_column_a_week_and_one_row_a_year():
    table = pd.DataFrame({"year": [2018, 2019], "W1": [5, 8], "W2": [6, 9], "W3": [7, 3]})
    found = hybrid.read(table, counts="new").table
    assert (found.new_cases.tolist(), str(found.date[3].date())) == (
        [5, 6, 7, 8, 9, 3],
        "2019-01-05",
    )


def test_a_row_of_values_is_not_taken_for_a_header_without_known_names(tmp_path):
    rows = (
        f"Borough,{place},{age},{day:%m/%d/%y},Count,{count}\n"
        for place, age, counts in [
            ("East", "Ages 0-4", NORTH),
            ("West", "Ages 0-4", SOUTH),
            ("West", "All ages", NORTH),
        ]
        for day, count in zip(DAYS, counts, strict=True)
    )
    dataset = read_bytes(tmp_path, "Dim1,Dim1Value,Dim2Value,Stamp,Pick,\n" + "".join(rows))
    assert values_of(dataset, region="West", group="Ages 0-4") == SOUTH.tolist()
    assert len(dataset.series) == 3


def test_the_content_tells_and_each_choice_is_shown():
    table = panel(kod=[11, 12]).assign(nazev=lambda t: t.kod.map({11: "Alfa", 12: "Beta"}))
    dataset = hybrid.read(table.rename(columns={"date": "kdy", "value": "kolik"}))
    assert values_of(dataset, region="Beta") == noisy(40, seed=1).tolist()
    assert all(repr(name) in notes_of(dataset) for name in ("kdy", "kolik", "nazev"))


def test_the_date_of_the_export_is_not_the_date():
    table = pd.DataFrame({"Date_of_report": "2023-04-01", "published": DAYS, "new_cases": NORTH})
    assert hybrid.read(table).table.date.tolist() == DAYS.tolist()


def test_where_the_content_does_not_tell_the_advised_option_works():
    table = pd.DataFrame({"date": DAYS, "kolik lidi": NORTH, "kolik testu": SOUTH})
    assert values_of(hybrid.read(table, **advice_on(table)[0])) == NORTH.tolist()


def test_a_state_is_not_confused_with_a_county_of_its_name():
    table = panel(geography=["Texas", "Missouri"], county=["All", "Texas"])
    assert values_of(hybrid.read(table, region="texas")) == noisy(40).tolist()
    with pytest.raises(HybridError, match="only parts of 'Texas'"):
        hybrid.read(
            table.iloc[120:].pipe(
                lambda t: pd.concat([t, t.assign(geography="Texas", county="Bee")])
            ),
            region="Texas",
        )


def test_namesakes_and_finer_places_are_told_apart():
    levels = panel(location=["Texas"], location_type=["state", "county"])
    table = pd.concat([levels, panel(location=["Ohio", "Utah"], location_type=["state"])])
    assert hybrid.read(table).regions == ["Ohio", "Texas (county)", "Texas (state)", "Utah"]
    finer = panel(region=["North"], province=["Alfa", "Beta"])
    assert hybrid.read(finer).regions == ["Alfa", "Beta"]
    assert hybrid.read(finer, duplicates="sum").regions == ["North"]


@pytest.mark.parametrize("dropped", [[], ["resolution"]])
def test_yearly_rows_among_weekly_ones_are_left_out(dropped):
    weeks = panel().assign(start=lambda t: t.date - pd.Timedelta(days=6), resolution="Week")
    year = {"start": "2023-01-01", "date": "2023-12-31", "value": 9000, "resolution": "Year"}
    table = pd.concat([weeks.astype(str), pd.DataFrame([year]).astype(str)]).drop(columns=dropped)
    dataset = hybrid.read(table.rename(columns={"start": "start_date", "date": "end_date"}))
    assert values_of(dataset) == noisy(40).tolist()
    assert "monthly or yearly" in notes_of(dataset)


@pytest.mark.parametrize(
    ("header", "first", "extra", "end"),
    [
        ("time_value", "2023-01-01", {"time_type": "week"}, "2023-01-07"),
        ("week", "2023-01-02", {}, "2023-01-08"),
        ("Period begins", "2023-01-01", {}, "2023-01-07"),
        ("week", "2023-01-07", {}, "2023-01-07"),
        ("date", "2023-01-02", {}, "2023-01-02"),
    ],
)
def test_weeks_that_are_dated_by_their_first_day(header, first, extra, end):
    table = panel(start=first).rename(columns={"date": header}).assign(**extra)
    assert str(hybrid.read(table).table.date[0].date()) == end


def test_the_weeks_53_tell_the_calendar():
    """2014 has 53 CDC weeks and 52 ISO weeks, and 2015 the reverse."""

    def last_day(year, numbers, **options):
        table = pd.DataFrame({"year": [year] * (len(numbers) - 1) + [year + 1], "week": numbers})
        dates = hybrid.read(table.assign(new_cases=50), **options).table.date
        assert set(dates.diff().dt.days[1:]) == {7}
        return dates[0].day_name()

    assert last_day(2014, [51, 52, 1]) == last_day(2015, [52, 53, 1]) == "Sunday"
    assert last_day(2014, [52, 53, 1]) == last_day(2015, [51, 52, 1]) == "Saturday"
    with pytest.raises(HybridError, match="week 53 of 2014, but that year has only 52 ISO"):
        last_day(2014, [52, 53, 1], weeks="iso")


@pytest.mark.parametrize(
    "columns",
    [{"date": ["3 March", "4 March"]}, {"kdy": ["03/04", "04/04"]}, {"week": [14, 15]}],
)
def test_dates_without_a_year_are_refused(columns):
    with pytest.raises(HybridError, match="has no year"):
        hybrid.read(pd.DataFrame(columns | {"new_cases": [5, 6]}))


@pytest.mark.parametrize("seed", range(5))
def test_a_rolling_sum_is_pointed_out_and_daily_counts_are_not(seed):
    rng = np.random.default_rng(seed)
    mean = 200 * np.exp(np.sin(np.arange(140) / 20)) * np.tile([1.3, 1.2, 1, 1, 1, 0.6, 0.4], 20)
    table = pd.DataFrame({"new_cases": rng.poisson(mean)}, pd.date_range("2023-01-02", periods=140))
    assert not hybrid.read(table).notes
    assert "--rolling 7" in notes_of(hybrid.read(table.rolling(7).sum()))
    assert not hybrid.read(table.rolling(7).sum(), rolling=7).notes


def test_a_header_that_says_seven_days_is_read_so():
    sums = pd.Series(NORTH, DAYS).rolling(7).sum()
    dataset = hybrid.read(sums.to_frame("7T_Hospitalisierung_Faelle"))
    assert np.diff(dataset.reported("all").admissions.dropna())[-1] == NORTH[-7:].sum()
    assert "--rolling 1" in notes_of(dataset)


def test_a_total_that_stands_still_beside_blanks_has_stopped_reporting():
    new = [5, 7, 0, np.nan, 9, np.nan, np.nan]
    table = pd.DataFrame({"date": DAYS[:7], "new_cases": new, "cases": np.nancumsum(new)})
    assert values_of(hybrid.read(table), "cases") == [5, 12, 12, 21]
    assert values_of(hybrid.read(table.head(4)), "cases") == [5, 12, 12]
    assert len(values_of(hybrid.read(table.assign(new_cases=np.nan)), "cases")) == 7


def test_a_spreadsheets_errors_are_blanks_in_text_too(tmp_path):
    cells = ["4", "#DIV/0!", "#VALUE!", "#N/A", "#REF!", "#NAME?", "#¡DIV/0!", "6"]
    text = "".join(f"{day:%F},{cell}\n" for day, cell in zip(DAYS, cells, strict=False))
    assert values_of(read_bytes(tmp_path, "date,new_cases\n" + text)) == [4, 6]
