"""Levels, the many measures of a wide file, and what is asked where numbers allow two readings."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hybrid
from hybrid import HybridError
from hybrid.reading.parsing.smoothness import is_smooth
from tests.data.counts import advice_on, in_hospital, noisy, notes_of, panel, read_bytes, values_of

DAYS = pd.date_range("2023-01-02", periods=90)
NEW, OTHER, LEVEL = noisy(90), noisy(90, seed=1), in_hospital(90)
SUMS = np.convolve(noisy(96), np.ones(7), "valid")


def table_of(columns, dates=DAYS):
    return pd.DataFrame({"date": dates} | columns)


def read_as(dataset):
    """Each group's values, by role."""
    table = dataset.table.assign(group=dataset.table.get("group", ""))
    roles = table.columns.difference(["region", "date", "group", "population"])
    return {
        (group, role): values
        for group, rows in table.groupby("group")
        for role in roles
        if (values := rows.dropna(subset=role).drop_duplicates("date")[role].tolist())
    }


def listed(columns):
    return {
        key if isinstance(key, tuple) else ("", key): list(values)
        for key, values in columns.items()
    }


@pytest.mark.parametrize(
    ("header", "role"),
    [
        ("hosp_patients", "occupancy"),
        ("covidOccupiedBeds", "occupancy"),
        ("Currently hospitalized", "occupancy"),
        ("current_hospitalizations", "occupancy"),
        ("hospitalCases", "occupancy"),
        ("hospitalized", "occupancy"),
        ("Daily hospital census", "occupancy"),
        ("ICU beds occupied", "icu_occupancy"),
        ("inIcuCurrently", "icu_occupancy"),
        ("pacientes UCI", "icu_occupancy"),
        ("icu", "icu_occupancy"),
    ],
)
def test_people_in_hospital_are_a_level(header, role):
    assert read_as(hybrid.read(table_of({header: LEVEL}))) == listed({role: LEVEL})
    beside = hybrid.read(table_of({"new_cases": NEW, header: LEVEL}))
    assert read_as(beside) == listed({"new_cases": NEW, role: LEVEL})
    rows = hybrid.read(table_of({"metric": header, "value": LEVEL}))
    assert read_as(rows) == listed({role: LEVEL})


@pytest.mark.parametrize(
    ("header", "values", "role"),
    [
        ("ICU admissions", NEW, "new_icu_admissions"),
        ("new patients in hospital", NEW, "new_admissions"),
        ("hospitalizations", NEW, "new_admissions"),
        ("hospitalized", NEW.cumsum(), "admissions"),
    ],
)
def test_people_who_come_to_hospital_are_a_count(header, values, role):
    assert read_as(hybrid.read(table_of({header: values}))) == listed({role: values})


@pytest.mark.parametrize("header", ["icu_beds_free", "non_icu_patients", "icu_patients_per_100k"])
def test_what_is_not_all_of_a_ward_is_not_its_level(header):
    assert read_as(hybrid.read(table_of({"new_cases": NEW, header: LEVEL}))) == listed(
        {"new_cases": NEW}
    )


@given(st.integers(3, 3000), st.integers(5, 14), st.integers(0, 99))
def test_levels_are_smooth_and_counts_are_not(arrivals, stay, seed):
    one, days = np.zeros(90, int), np.arange(90)
    assert is_smooth(in_hospital(90, arrivals, stay, seed).astype(float), one, days)
    assert not is_smooth(noisy(90, arrivals, seed).astype(float), one, days)


@pytest.mark.parametrize(
    ("columns", "readings"),
    [
        ({"hospitalizations": LEVEL}, [{"occupancy": LEVEL}, {"new_admissions": LEVEL}]),
        ({"kolik": LEVEL}, [{"occupancy": LEVEL}, {"new_cases": LEVEL}]),
        ({"icu": NEW}, [{"icu_occupancy": NEW}, {"new_icu_admissions": NEW}]),
        ({"bed occupancy": NEW / 3.1}, [{"percent": NEW / 3.1}, {"occupancy": NEW / 3.1}]),
        (
            {"value": NEW / 0.3},
            [{role: NEW / 0.3} for role in ("rate", "concentration", "new_cases")],
        ),
        (
            {"a": NEW, "b": LEVEL, "c": NEW.cumsum(), "population_served": OTHER, "tests": OTHER},
            [
                {"new_cases": NEW},
                {"occupancy": LEVEL},
                {"infected": LEVEL},
                {"cases": NEW.cumsum()},
            ],
        ),
        (
            {"hospitalizations_7d": SUMS, "hospitalizations_late": NEW}
            | {"hospitalizations_7v7": NEW - OTHER, "bed_occupancy": NEW / 3.1},
            [
                {"new_admissions": SUMS},
                {"new_admissions": NEW},
                {"percent": NEW / 3.1},
                {"occupancy": NEW / 3.1},
            ],
        ),
        (
            {"copies_raw": NEW * 1.5, "copies_normalised": OTHER * 1.5, "flow": LEVEL},
            [{"concentration": NEW * 1.5}, {"concentration": OTHER * 1.5}],
        ),
    ],
)
def test_every_advice_of_a_refusal_gives_its_reading(columns, readings):
    table = table_of(columns | {"region": "North"})
    found = [read_as(hybrid.read(table, **options)) for options in advice_on(table)]
    assert found == [listed(reading) for reading in readings]


def test_a_refusal_shows_each_last_value_whatever_the_order_of_the_rows():
    with pytest.raises(HybridError, match=f"(?s)'a', last {NEW[-1]}:.*'b', last {LEVEL[-1]}:"):
        hybrid.read(table_of({"a": NEW, "b": LEVEL})[::-1])


def test_a_smooth_column_that_is_a_rolling_sum_is_read_as_one_when_told():
    sums = np.convolve(noisy(96), np.ones(7), "valid")
    table = table_of({"hospitalizations": sums})
    assert hybrid.read(table, **advice_on(table)[1]).summary().last_week[0] == noisy(96)[-7:].sum()


def test_a_doubtful_column_beside_cases_is_left_out_and_named():
    dataset = hybrid.read(table_of({"new_cases": NEW, "hospitalizations": LEVEL}))
    assert read_as(dataset) == listed({"new_cases": NEW})
    assert "--column occupancy=hospitalizations" in notes_of(dataset)


def test_a_refusal_offers_no_beds_or_coverage_and_no_level_as_cases():
    columns = {"hospital_census": LEVEL, "covid_beds": LEVEL + 9, "all_beds": LEVEL + 900}
    columns |= {"inpatients": LEVEL + 1, "admissions_coverage": OTHER, "free_beds": LEVEL + 7}
    offers = {offer["columns"][0] for offer in advice_on(table_of(columns))}
    assert offers == {f"occupancy={n}" for n in ("inpatients", "hospital_census", "covid_beds")}


@pytest.mark.parametrize(
    ("values", "role"), [(NEW, "new_cases"), (NEW.cumsum(), "cases"), (LEVEL, "occupancy")]
)
def test_the_advice_for_a_column_a_region_fits_the_numbers(values, role):
    table = table_of({"north": values, "south": values + 1})
    advice = next(offer for offer in advice_on(table) if offer["columns"][0].endswith("*"))
    assert values_of(hybrid.read(table, **advice), role, region="north") == values.tolist()


def test_beds_that_are_set_aside_are_not_patients():
    dataset = hybrid.read(table_of({"new_admissions": NEW, "flu_beds": LEVEL}))
    assert read_as(dataset) == listed({"new_admissions": NEW})


def test_the_deaths_of_a_disease_come_before_those_of_all_causes():
    dataset = hybrid.read(table_of({"COVID-19 Deaths": NEW, "Total Deaths": 20 * OTHER}))
    assert read_as(dataset) == listed({"new_deaths": NEW})


@pytest.mark.parametrize("is_long", [False, True])
def test_a_weekly_value_on_every_day_is_not_summed_again(is_long):
    table = table_of({"Weekly new admissions": SUMS, "ICU occupancy": LEVEL})
    table = table.melt("date", var_name="indicator") if is_long else table
    found = hybrid.read(table).summary().set_index("signal")
    assert found.last_week["admissions"] == noisy(96)[-7:].sum()
    assert found.reports["icu_occupancy"] == 90


@pytest.mark.parametrize("is_long", [False, True])
def test_weekly_sums_beside_daily_counts_are_left_out(is_long):
    table = table_of({"new cases": NEW, "weekly deaths": SUMS})
    dataset = hybrid.read(table.melt("date", var_name="indicator") if is_long else table)
    assert read_as(dataset) == listed({"new_cases": NEW})
    assert "left out: 'weekly deaths'" in notes_of(dataset)


def test_files_of_weekly_sums_and_of_days_are_not_joined():
    with pytest.raises(HybridError, match="one at a time"):
        hybrid.read([table_of({"new cases": NEW}), table_of({"weekly deaths": SUMS})])


def test_a_sum_of_groups_counts_no_age_twice():
    columns = {"previous_day_admission_adult_covid_confirmed": NEW}
    columns |= {"previous_day_admission_pediatric_covid_confirmed": OTHER}
    dataset = hybrid.read(table_of(columns), duplicates="sum")
    assert read_as(dataset) == listed({"new_admissions": NEW + OTHER})


def test_a_row_with_a_negative_number_is_no_header(tmp_path):
    table = pd.DataFrame({"od": DAYS, "typ": "plant", "ptc": np.resize([-4, 4], 90)})
    with pytest.raises(HybridError, match="The columns are 'od'"):
        read_bytes(tmp_path, table.assign(kolik=NEW, b=OTHER).to_csv(index=False))


def test_the_advice_for_sums_of_seven_days_has_their_window():
    table = table_of({"admissions_7d_all": SUMS, "admissions_late": NEW})
    assert hybrid.read(table, **advice_on(table)[0]).summary().last_week[0] == SUMS[-1]


def test_a_season_is_not_the_year_of_a_week():
    table = pd.DataFrame({"YEAR": "2022-23", "MMWR-YEAR": [2022, 2022, 2023], "WEEK": [51, 52, 1]})
    dates = hybrid.read(table.assign(new_cases=NEW[:3])).table.date
    assert dates.astype(str).tolist() == ["2022-12-24", "2022-12-31", "2023-01-07"]


def test_a_denominator_alone_is_no_count():
    with pytest.raises(HybridError, match="no column of cases"):
        hybrid.read(table_of({"specimens tested": NEW}))


def test_each_disease_of_a_wide_file_is_a_group():
    columns = {"COVID-19 admissions": NEW, "flu admissions": OTHER, "flu patients in ICU": LEVEL}
    assert read_as(hybrid.read(table_of(columns))) == listed(
        {
            ("COVID-19", "new_admissions"): NEW,
            ("flu", "new_admissions"): OTHER,
            ("flu", "icu_occupancy"): LEVEL,
        }
    )


def test_adults_and_children_are_added():
    columns = {"adult_admissions": NEW, "pediatric_admissions": OTHER}
    assert read_as(hybrid.read(table_of(columns))) == listed({"new_admissions": NEW + OTHER})


def test_measures_are_not_taken_for_regions():
    columns = {"Hospital_admission_notification": OTHER, "Hospital_admission": NEW}
    offers = advice_on(table_of(columns | {"Hospital_admission_late": OTHER}))
    assert {"columns": ["new_admissions=Hospital_admission"]} in offers


def test_the_beds_and_the_reporting_hospitals_go_with_the_rows():
    reporting = np.where(np.arange(90) < 80, 40, 30)
    columns = {"icu_patients": LEVEL, "total_icu_beds": 500, "hospitals_reporting": reporting}
    assert read_as(hybrid.read(table_of(columns))) == listed(
        {"icu_occupancy": LEVEL, "icu_capacity": [500] * 90, "coverage": reporting / 40}
    )
    as_text = table_of({"new_cases": NEW, "coverage": "national"})
    assert read_as(hybrid.read(as_text)) == listed({"new_cases": NEW})


@pytest.mark.parametrize("header", ["positivity", "value", "rate", "kolik"])
@pytest.mark.parametrize("spelling", ["{:.2f}%", "{:.2f} %"])
def test_a_sign_of_per_cent_makes_a_percentage(header, spelling):
    dataset = hybrid.read(table_of({header: [spelling.format(n / 4) for n in NEW]}))
    assert read_as(dataset) == listed({"percent": NEW / 4})


NHSN = {
    "Number of Inpatient Beds": 9000,
    "Number of Inpatient Beds Occupied": 8000 + OTHER,
    "Total Patients Hospitalized with Influenza": LEVEL,
    "Total Adult COVID-19 Admissions": NEW - 1,
    "Total COVID-19 Admissions": NEW,
    "Total Adult Influenza Admissions": OTHER,
    "Total Pediatric Influenza Admissions": NEW,
    "Total RSV Admissions": np.nan,
    "Percent Inpatient Beds Occupied": 88.5,
    "Percent Hospitals Reporting Influenza Admissions": "95.00%",
    "Total number of COVID-19 Admissions per 100,000 population": NEW / 50,
}
WEEKS = pd.date_range("2023-01-07", periods=90, freq="7D")


def test_nhsn_gives_each_disease_and_nothing_else():
    table = pd.DataFrame({"Week Ending Date": WEEKS, "Geographic aggregation": "TX"} | NHSN)
    assert read_as(hybrid.read(table)) == listed(
        {
            ("COVID-19", "new_admissions"): NEW,
            ("Influenza", "new_admissions"): OTHER + NEW,
            ("Influenza", "occupancy"): LEVEL,
            ("Influenza", "capacity"): LEVEL + 1000 - OTHER,
            ("Influenza", "coverage"): [0.95] * 90,
        }
    )
    named = hybrid.read(table, columns={"new_admissions": "Total Adult COVID-19 Admissions"})
    assert read_as(named) == listed({"new_admissions": NEW - 1})


@pytest.mark.parametrize(
    ("columns", "wanted"),
    [
        (
            {"weekendingdate": WEEKS, "jurisdiction": "TX", "totalconfflunewadm": NEW}
            | {"totalconfflunewadmper100k": NEW / 9, "totalconffluicupats": LEVEL},
            {"new_admissions": NEW, "icu_occupancy": LEVEL},
        ),
        (
            {"state": "TX", "date": DAYS, "inpatient_beds_used": LEVEL, "deaths_covid": NEW // 9}
            | {"previous_day_admission_adult_covid_confirmed": NEW}
            | {"previous_day_admission_pediatric_covid_confirmed": OTHER},
            {
                ("COVID-19", "new_admissions"): NEW + OTHER,
                ("COVID-19, adults", "new_admissions"): NEW,
                ("COVID-19, children", "new_admissions"): OTHER,
                ("COVID-19", "new_deaths"): NEW // 9,
            },
        ),
        (
            {"hospital_pk": "7", "collection_week": WEEKS, "hospital_name": "Mercy"}
            | {"inpatient_beds_used_covid_7_day_avg": [-999999, *LEVEL[1:] / 4]},
            {"occupancy": LEVEL[1:] / 4},
        ),
        (
            {"DATE": DAYS, "TOTAL_IN": LEVEL, "NEW_IN": NEW, "NEW_OUT": OTHER},
            {"occupancy": LEVEL, "new_admissions": NEW},
        ),
        (
            {"Datum": DAYS, "IC_Bedden_COVID_Nederland": LEVEL, "IC_Bedden_Non_COVID": OTHER},
            {"icu_occupancy": LEVEL},
        ),
        (
            {"date": DAYS, "beds_covid": LEVEL + NEW, "admitted_covid": NEW, "hosp_covid": LEVEL},
            {"new_admissions": NEW, "occupancy": LEVEL, "capacity": LEVEL + NEW},
        ),
        (
            {"dep": "2A", "jour": DAYS, "hosp": LEVEL, "rea": LEVEL // 5, "rad": NEW.cumsum()},
            {"occupancy": LEVEL, "icu_occupancy": LEVEL // 5},
        ),
        (
            {"datum": DAYS, "faelle_covid_aktuell": LEVEL, "intensivbetten_frei": NEW},
            {"icu_occupancy": LEVEL, "icu_capacity": LEVEL + NEW},
        ),
        (
            {"Date_of_report": DAYS[-1], "Date_of_statistics": DAYS}
            | {"IC_admission_notification": OTHER, "IC_admission": NEW},
            {"new_icu_admissions": NEW},
        ),
        (
            {"COUNTRY_AREA_TERRITORY": "Chad", "ISO_WEEKSTARTDATE": WEEKS + pd.Timedelta(days=2)}
            | {"SPEC_PROCESSED_NB": 9 * NEW, "INF_A": NEW // 2, "INF_ALL": NEW, "RSV": OTHER},
            {("Influenza", "new_cases"): NEW, ("RSV", "new_cases"): OTHER},
        ),
        (
            {"time_period": WEEKS, "rainfall": OTHER / 7, "disease_cases": NEW, "population": 9000},
            {"new_cases": NEW},
        ),
        (
            {"periodid": WEEKS.strftime("%GW%V"), "periodname": WEEKS.strftime("Week %V")}
            | {"organisationunitname": "Bo", "Malaria cases": NEW},
            {"new_cases": NEW},
        ),
    ],
)
def test_known_publishers(columns, wanted):
    assert read_as(hybrid.read(pd.DataFrame(columns))) == listed(wanted)


def test_an_export_stamp_is_not_the_date_of_a_line_list():
    stamps = np.where(np.arange(90) < 30, "2023-02-01 01:00:00", "2023-04-02 01:00:00")
    dataset = hybrid.read(pd.DataFrame({"report_date": stamps, "stat_day": DAYS, "admitted": NEW}))
    assert dataset.table.date.tolist() == DAYS.tolist()
    assert values_of(dataset, "new_admissions") == NEW.tolist()


def test_a_stray_quote_in_the_header_is_named(tmp_path):
    rows = panel().to_csv(index=False, header=False)
    with pytest.raises(HybridError, match="opens a quote on line 1"):
        read_bytes(tmp_path, f'"date,"new_cases"\n{rows}')


def test_a_column_of_units_says_what_plain_values_are():
    table = table_of({"value": NEW // 4, "unit": "percent"})
    assert read_as(hybrid.read(table)) == listed({"percent": NEW // 4})


def test_the_weather_is_no_candidate():
    table = table_of({"Rainfall": OTHER / 7, "Dengue": NEW})
    assert read_as(hybrid.read(table)) == listed({"new_cases": NEW})
