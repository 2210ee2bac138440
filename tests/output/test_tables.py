import csv

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hybrid.output.tables import (
    hubverse_rows,
    hubverse_writer,
    original_text,
    spreadsheet_safe,
    to_frame,
    write_csv,
)
from tests.counts import Ladder
from tests.outbreaks import outbreak_of, predict_outbreaks


@pytest.mark.parametrize("name", ["01", "NA", "São Paulo", "-1", "'s-Hertogenbosch", "a=b"])
def test_ordinary_names_are_left_alone(name):
    assert spreadsheet_safe(name) == name == original_text(name)


@pytest.mark.parametrize("name", ["=1+1", "+A1", "-1+2", "@SUM(A1)", "\t=1", " =1"])
def test_formulas_become_text(name, tmp_path):
    write_csv(pd.DataFrame({"location": [name], "change": [-1.5]}), tmp_path / "table.csv")
    assert (tmp_path / "table.csv").read_text().splitlines()[1] == f"'{name},-1.5"


@given(st.text("'=+-@ 1a\t", max_size=5))
def test_escaping_can_be_undone(text):
    assert original_text(spreadsheet_safe(text)) == text


def test_both_formats_hold_exactly_the_rows(tmp_path):
    names = ["01", 'a,"b"\nc', "=1+1"]
    outbreaks = [outbreak_of(range(0, 3000, 100), region=name) for name in names]
    rows = hubverse_rows(predict_outbreaks(Ladder(), outbreaks, 3), samples=2)
    for name in ("rows.csv", "rows.parquet"):
        with hubverse_writer(tmp_path / name) as write:
            for part in (rows[:100], hubverse_rows([]), rows[100:]):
                write(part)
    expected = to_frame(rows)
    with (tmp_path / "rows.csv").open(newline="") as file:
        written = list(csv.DictReader(file))
    assert [original_text(row["location"]) for row in written] == list(expected.location)
    assert [float(row["value"]) for row in written] == list(expected.value)
    assert (written[0]["origin_date"], written[0]["target_end_date"]) == (
        "2021-01-30",
        "2021-01-31",
    )
    assert (written[0]["output_type_id"], written[-1]["output_type_id"]) == ("0.01", "2")
    parquet = pd.read_parquet(tmp_path / "rows.parquet")
    assert list(parquet.location) == list(expected.location)
    assert list(parquet.value) == list(expected.value)
