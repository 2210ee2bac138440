"""Small tables of counts, and ways to write them as people do."""

import itertools
import re
import shlex

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import hybrid


def clean_table(days=40):
    """Two regions from 2021-01-20, whose totals pass 1,000 on the way."""
    day = np.arange(days)
    return pd.concat(
        pd.DataFrame(
            {
                "region": region,
                "date": pd.date_range("2021-01-20", periods=days),
                "cases": 600 + pace * day + day**2,
                "deaths": 5 + day,
                "recovered": 100 + pace * day,
                "population": population,
            }
        )
        for region, pace, population in [("Côte d'Or", 30, 534_000), ("São Paulo", 90, 2_000_000)]
    ).reset_index(drop=True)


def steady_table(days=120, **columns):
    """One region from a Monday on: 100 cases and 10 deaths a day, unless `columns` differ."""
    day = np.arange(1.0, days + 1)
    counts = {"cases": 100 * day, "deaths": 10 * day, "population": 1e6} | columns
    return pd.DataFrame(
        {"region": "A", "date": pd.date_range("2021-01-04", periods=days)}
        | {name: values for name, values in counts.items() if values is not None}
    )


def outbreak_from(table, **cutting):
    return hybrid.read(table).outbreak("A", **cutting)


def read_bytes(folder, content, name="counts.csv", **options):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return hybrid.read(path, **options)


def assert_same(dataset, table):
    """Compares with the fixture itself, so that a misreading cannot hide on both sides."""
    found, expected = dataset.table, table.reset_index(drop=True)
    for frame in (found, expected):
        frame["date"] = frame.date.astype("datetime64[us]")
    assert_frame_equal(found, expected, check_dtype=False, check_like=True)


def noisy(size, mean=60, seed=0):
    """New counts with a wave in them."""
    return np.random.default_rng(seed).poisson(mean * (1.3 + np.sin(np.arange(size) / 9)))


def in_hospital(size, arrivals=25, stay=7, seed=0):
    """The patients on each day, of whom each leaves with a steady chance."""
    random, patients = np.random.default_rng(seed), [arrivals * stay]
    for new in noisy(size - 1, arrivals, seed):
        patients.append(new + random.binomial(patients[-1], 1 - 1 / stay))
    return np.array(patients)


def advice_on(source, **options):
    """Each set of options that the refusal of this source offers, as keywords."""
    with pytest.raises(hybrid.HybridError) as error:
        hybrid.read(source, **options)
    offers = re.findall(
        r"--column ('[^']+'|[^\s,;]*[^\s,;.])(?: --rolling (\d))?", error.value.message
    )
    return [
        {"columns": shlex.split(column)} | ({"rolling": int(days)} if days else {})
        for column, days in offers
    ]


def panel(periods=40, freq="7D", start="2023-01-07", **labels):
    """Every combination of the labels on every date, with a `value` of new counts."""
    dates = pd.date_range(start, periods=periods, freq=freq)
    return pd.concat(
        pd.DataFrame({"date": dates, **dict(zip(labels, values, strict=True))}).assign(
            value=noisy(periods, seed=seed)
        )
        for seed, values in enumerate(itertools.product(*labels.values()))
    ).reset_index(drop=True)


def values_of(dataset, role="new_cases", **where):
    table = dataset.table
    for column, value in where.items():
        table = table[table[column] == value]
    return table[role].dropna().tolist()


def notes_of(dataset):
    return " ".join(dataset.notes)
