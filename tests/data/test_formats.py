"""However a table is saved, it reads as the same counts."""

import bz2
import gzip
import io
import lzma
import unicodedata
import zipfile

import pandas as pd
import pytest

import hybrid
from hybrid import HybridError
from hybrid.reading import limits
from tests.data.counts import assert_same, clean_table, read_bytes

TABLE = clean_table()
CSV = TABLE.to_csv(index=False, lineterminator="\n")
HEADER, BODY = CSV.split("\n", 1)
COUNTS = ["cases", "deaths", "recovered", "population"]


def with_numbers(write, sep):
    return TABLE.assign(**{c: TABLE[c].map(write) for c in COUNTS}).to_csv(index=False, sep=sep)


def zipped(*names):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names:
            archive.writestr(name, CSV)
    return buffer.getvalue()


SAVED = {
    "plain": CSV,
    "byte-order mark": CSV.encode("utf-8-sig"),
    "UTF-16": CSV.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": CSV.encode("utf-16-be"),
    "cp1252": CSV.encode("cp1252"),
    "stray cp1252 letter": CSV.encode().replace("ã".encode(), b"\xe3", 1),
    "decomposed accents": unicodedata.normalize("NFD", CSV),
    "Windows line ends": CSV.replace("\n", "\r\n"),
    "old Mac line ends": CSV.replace("\n", "\r"),
    "semicolons": CSV.replace(",", ";"),
    "bars": CSV.replace(",", "|"),
    "sep line": "sep=;\n" + CSV.replace(",", ";"),
    "spaces after commas": CSV.replace(",", ", "),
    "quoted": TABLE.to_csv(index=False, quoting=1),
    "with an index": TABLE.to_csv(),
    "trailing commas": HEADER + "\n" + BODY.replace("\n", ",\n"),
    "titles": 'Cases by region\nSource:,"Ministry, 2021"\n\nPlace,,Values,,,\n' + CSV,
    "units row": f"{HEADER}\n,,people,people,people,-\n{BODY}",
    "total row": CSV + "Total,,123456,1234,12345,\n",
    "total under dates": CSV + ",Total 2021,123456,1234,12345,\n",
    "footnotes": CSV
    + "\n* Provisional\n,Updated 3 March 2021\nA, long, note, with, a, lot, of, commas\n",
    "empty rows": CSV.replace("\n", "\n\n  \n,,,,,\n", 3),
    "repeated header": CSV.replace("São", HEADER + "\nSão", 1),
    "repeated row": CSV + BODY.split("\n")[3],
    "any order": TABLE.sample(frac=1, random_state=0).iloc[:, ::-1].to_csv(index=False),
    "header case": HEADER.upper().replace(",", " ,") + "\n" + BODY,
    "one odd spelling": CSV.replace("São Paulo", "SAO\xa0PAULO", 1).replace("'", "’", 1),
    "colour codes": CSV.replace("São Paulo", "\x1b[32mSão Paulo\x1b[0m\0", 1),
    "merged cells": TABLE.assign(region=TABLE.region.mask(TABLE.region.duplicated())).to_csv(),
    "thousands commas": with_numbers("{:,}".format, ","),
    "thousands points": with_numbers(lambda n: f"{n:,}".replace(",", "."), ";"),
    "thousands spaces": with_numbers(lambda n: f"{n:,}".replace(",", "\u202f"), ";"),
    "decimal commas": with_numbers(lambda n: f"{n},0", ";"),
    "three decimals": with_numbers("{:.3f}".format, ","),
    "exponents": with_numbers("{:.6E}".format, ","),
    "footnote marks": CSV.replace(",600,", ",６００*,"),
    "gzip": gzip.compress(CSV.encode()),
    "bzip2": bz2.compress(CSV.encode()),
    "bzip2, fastest": bz2.compress(CSV.encode(), 1),
    "xz": lzma.compress(CSV.encode()),
    "zip": zipped("counts.csv"),
    "Parquet": TABLE.to_parquet(),
    "Parquet with an index": TABLE.set_index(["region", "date"]).to_parquet(),
}


@pytest.mark.parametrize("way", SAVED)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, way):
    assert_same(read_bytes(tmp_path, SAVED[way]), TABLE)


@pytest.mark.parametrize(
    "frame",
    [
        TABLE.set_index("date"),
        TABLE.set_index(["region", "date"]),
        TABLE.convert_dtypes(),
        TABLE.astype({"region": "category", "cases": object, "date": str}),
        TABLE.assign(date=TABLE.date.dt.tz_localize("Asia/Tokyo")),
        TABLE.assign(date=TABLE.date.dt.to_period("D")),
        TABLE.assign(cases=["600", *TABLE.cases[1:]]),
    ],
)
def test_a_dataframe_reads_the_same_whatever_its_types(frame):
    assert_same(hybrid.read(frame), TABLE)


def test_standard_input(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(SAVED["gzip"])))
    assert_same(hybrid.read("-"), TABLE)


def test_a_workbook_is_found_behind_notes_and_titles(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "counts.xlsx") as book:
        pd.DataFrame({"Notes": ["Provisional"]}).to_excel(book, sheet_name="About", index=False)
        TABLE.to_excel(book, sheet_name="2021", index=False, startrow=3, startcol=1)
        TABLE.head(5).to_excel(book, sheet_name="Old", index=False)
    dataset = hybrid.read(path)
    assert_same(dataset, TABLE)
    assert "--sheet" in dataset.notes[0]
    assert_same(hybrid.read(path, sheet="old"), TABLE.head(5))
    with pytest.raises(HybridError, match="no sheet 'New'"):
        hybrid.read(path, sheet="New")


def test_a_population_in_millions_settles_thousands_points_in_a_workbook(tmp_path):
    table = clean_table(100).query("cases >= 1000 and population > 1e6").drop(columns="recovered")
    dotted = {c: table[c].map("{:,}".format).str.replace(",", ".") for c in ("cases", "population")}
    table.assign(**dotted).to_excel(tmp_path / "counts.xlsx", index=False)
    assert_same(hybrid.read(tmp_path / "counts.xlsx"), table)


def test_a_point_that_nothing_explains_is_asked_about(tmp_path):
    text = "date,cases\n2021-01-01,1.234\n2021-01-02,1.456\n"
    with pytest.raises(HybridError, match=r"'1\.234'.*decimal="):
        read_bytes(tmp_path, text)
    assert read_bytes(tmp_path, text, decimal=",").table.cases.tolist() == [1234, 1456]
    assert read_bytes(tmp_path, text, decimal=".").table.cases.tolist() == [1.234, 1.456]


def test_other_code_pages(tmp_path):
    russian = CSV.replace("São Paulo", "Московская область").replace("Côte d'Or", "Республика Коми")
    assert "Республика Коми" in read_bytes(tmp_path, russian.encode("cp1251")).regions
    polish = CSV.replace("São Paulo", "Łódź").encode("cp1250")
    assert "--encoding" in read_bytes(tmp_path, polish).notes[0]
    assert "Łódź" in read_bytes(tmp_path, polish, encoding="cp1250").regions


def test_a_row_that_was_cut_short_is_pointed_out(tmp_path):
    assert "fewer cells" in read_bytes(tmp_path, CSV[:-14]).notes[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        (HEADER, "no rows"),
        (HEADER + "\n", "no rows"),
        ("<!DOCTYPE html><html>Not found</html>", "not a table"),
        (bytes(range(256)) * 4, "no column of dates"),
        (SAVED["gzip"][:-30], "damaged"),
        (SAVED["Parquet"][:-30], "not a complete Parquet"),
        (zipped("a.csv", "b.csv"), "holds 2 files"),
        (zipped("[Content_Types].xml"), "workbook"),
        (CSV.replace(",534000", ",534,000", 1), "has 7 cells"),
        (CSV.replace("São", '"São', 1), "line 42"),
        (CSV.replace("deaths", "cases"), "two columns named 'cases'"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_a_broken_file_is_refused_with_the_cause(tmp_path, content, message):
    with pytest.raises(HybridError, match=message):
        read_bytes(tmp_path, content)


@pytest.mark.parametrize(
    ("limit", "value", "way", "unit"),
    [
        ("MOST_BYTES", 2000, "plain", "2,000 bytes"),
        ("MOST_BYTES", 2000, "gzip", "decompressed"),
        ("MOST_BYTES", 2000, "zip", "decompressed"),
        ("MOST_ROWS", 79, "plain", "79 rows"),
        ("MOST_ROWS", 79, "gzip", "79 rows"),
        ("MOST_ROWS", 79, "Parquet", "79 rows"),
        ("MOST_REGIONS", 1, "plain", "1 regions"),
    ],
)
def test_limits(tmp_path, monkeypatch, limit, value, way, unit):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(HybridError, match=f"too large.*{unit}"):
        read_bytes(tmp_path, SAVED[way])


def test_a_sheet_with_a_cell_far_out_is_refused_before_it_is_loaded(tmp_path):
    from openpyxl import Workbook

    book = Workbook()
    book.active["A1"], book.active["ZZ100000"] = "date", 1
    book.save(tmp_path / "far.xlsx")
    with pytest.raises(HybridError, match="cells a sheet"):
        hybrid.read(tmp_path / "far.xlsx")
