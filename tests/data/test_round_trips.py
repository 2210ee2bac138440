"""However dates, numbers and tables are written, they read as what was written."""

import io
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from epiweeks import Week
from hypothesis import given, settings
from hypothesis import strategies as st

import hybrid
from hybrid.options.settings import read_toml
from tests.data.counts import values_of

quick = settings(max_examples=40, deadline=None, derandomize=True, database=None)
first_days = st.dates(date(1971, 1, 1), date(2060, 1, 1))
GERMAN = "Januar Februar März April Mai Juni Juli August September Oktober November Dezember"
FRENCH = "janv. févr. mars avril mai juin juil. août sept. oct. nov. déc."
SPELLINGS = [
    *(f"{{:{p}}}".format for p in ("%F", "%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y", "%Y%m%d", "%d-%b-%y")),
    *(f"{{:{p}}}".format for p in ("%A, %B %d, %Y", "%F 23:59:00", "%Y年%m月%d日")),
    lambda day: str((day - date(1899, 12, 30)).days),
    lambda day: f"{day.day}. {GERMAN.split()[day.month - 1]} {day.year}",
    lambda day: f"{day.day} {FRENCH.split()[day.month - 1]} {day.year}",
]


def read_text(table, delimiter=",", **options):
    return hybrid.read(io.StringIO(table.to_csv(sep=delimiter, index=False)), **options)


@quick
@given(first_days, st.sampled_from(SPELLINGS), st.sampled_from(["date", "kdy"]))
def test_dates(first, spell, header):
    days = [first + timedelta(n) for n in range(20)]
    header = "date" if spell(first).isdigit() else header
    table = read_text(pd.DataFrame({header: map(spell, days), "new_cases": 3})).table
    assert table.date.dt.date.tolist() == days


@quick
@given(
    first_days,
    st.sampled_from(["cdc", "iso"]),
    st.sampled_from(["{}{:02}", "{}-W{:02}", "{1}/{0}"]),
)
def test_weeks(first, system, pattern):
    weeks = [Week.fromdate(first, system) + n for n in range(60)]
    written = pd.DataFrame(
        {"week": [pattern.format(*w.weektuple()) for w in weeks], "new_cases": 3}
    )
    table = read_text(written, weeks=system).table
    assert table.date.dt.date.tolist() == [week.enddate() for week in weeks]


@quick
@given(
    st.lists(st.integers(0, 10**11), min_size=1, max_size=20),
    st.sampled_from([",.", ".,", " ,", "'.", "\u202f,"]),
    st.sampled_from([0, 1, 2]),
    st.sampled_from(",;\t|"),
)
def test_numbers(units, marks, decimals, delimiter):
    values = [unit / 10**decimals for unit in (*units, 12)]
    texts = [f"{value:,.{decimals}f}".translate(str.maketrans(",.", marks)) for value in values]
    table = pd.DataFrame({"date": pd.date_range("2021-01-01", periods=len(texts)), "rate": texts})
    assert values_of(read_text(table, delimiter), "rate") == values


def as_line_list(long):
    rows = long.loc[long.index.repeat(long.new_cases), ["date", "region"]]
    return rows.assign(id=range(len(rows)))


LAYOUTS = {
    "long": lambda long: long,
    "unknown headers": lambda long: long.set_axis(["kdy", "kde", "kolik"], axis=1),
    "an indicator": lambda long: long.rename(columns={"new_cases": "value"}).assign(metric="cases"),
    "a column a day": lambda long: long.pivot(
        index="region", columns="date"
    ).new_cases.reset_index(),
    "a column a region": lambda long: long.pivot(
        index="date", columns="region"
    ).new_cases.reset_index(),
    "a column a region and count": lambda long: (
        long.pivot(index="date", columns="region").new_cases.add_prefix("cases_").reset_index()
    ),
    "no zeros": lambda long: long[long.new_cases > 0],
    "a line list": as_line_list,
    "a line list with counts": lambda long: as_line_list(long).assign(cases=1),
    "a triangle": lambda long: long.assign(
        d0=long.new_cases - long.new_cases // 3, d1=long.new_cases // 3, d2=0
    ).drop(columns="new_cases"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
@settings(quick, max_examples=8)
@given(first_days, st.integers(2, 4), st.integers(14, 30), st.floats(1, 30), st.integers(0, 999))
def test_any_layout_of_the_same_counts_gives_the_same_series(
    layout, first, regions, days, mean, seed
):
    rng = np.random.default_rng(seed)
    counts = rng.poisson(mean, (days, regions))
    counts[[0, -1]] += 2
    names, dates = ["Alder", "Birch", "Cedar", "Dale"][:regions], pd.date_range(first, periods=days)
    long = pd.DataFrame({"date": dates.repeat(regions).date, "region": names * days})
    table = LAYOUTS[layout](long.assign(new_cases=counts.ravel()))
    dataset = read_text(table.sample(frac=1, random_state=seed), counts="new", absent="zero")
    assert [tuple(key) for key in dataset.series] == [(name, None, "cases") for name in names]
    for name, own in zip(names, counts.T, strict=True):
        assert dataset.reported(name).cases.to_dict() == dict(zip(dates, own.cumsum(), strict=True))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_settings_in_any_usual_encoding(tmp_path, encoding):
    (tmp_path / "job.toml").write_bytes('regions = "São Paulo"\r\n'.encode(encoding))
    assert read_toml(tmp_path / "job.toml", 1) == {"regions": "São Paulo"}


def test_tables_of_rolling_sums_stay_such_when_they_are_joined():
    sums = pd.DataFrame({"date": pd.date_range("2024-01-01", periods=60), "new_cases": 700})
    east, west = (hybrid.read(sums.assign(region=n), rolling=7).table for n in ("East", "West"))
    assert hybrid.read([east, west]).summary().last_week.tolist() == [700, 700]
    mixed = [east, sums.assign(region="West")]
    with pytest.raises(hybrid.HybridError, match="sums of 7 days"):
        hybrid.read(mixed)
    assert hybrid.read(mixed, rolling=7).summary().last_week.tolist() == [700, 700]
