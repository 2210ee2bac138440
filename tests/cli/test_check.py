import io
import re

import pytest

from tests.data.counts import clean_table, steady_table


def test_check_shows_columns_spans_and_repairs(cli, tmp_path):
    table = steady_table().rename(columns={"cases": "gemeldet"}).assign(tests=1)
    table.loc[100:, "gemeldet"] -= 300
    table.to_csv(tmp_path / "counts.csv", index=False)
    done = cli("check", tmp_path / "counts.csv", "--column", "cases=gemeldet")
    assert done.code == 0
    for line in [
        "gemeldet +as cases",
        "Not used: tests",
        "A +cases +2021-01-04 +2021-05-03 +daily +120 +1,000,000 +11,700 +700 +11,700",
        "A +cases +correction +2021-04-14 +2021-04-14 +200 ",
    ]:
        assert re.search(line, done.out)


def test_a_name_that_the_terminal_cannot_encode_is_escaped(cli, tmp_path, monkeypatch):
    clean_table().to_csv(tmp_path / "counts.csv")
    monkeypatch.setattr("sys.stdout", terminal := io.TextIOWrapper(io.BytesIO(), "ascii"))
    assert cli("check", tmp_path / "counts.csv").code == 0
    assert rb"S\xe3o Paulo" in terminal.buffer.getvalue()


def test_a_region_without_a_population_is_still_described(cli, tmp_path):
    clean_table().drop(columns="population").to_csv(tmp_path / "counts.csv")
    (tmp_path / "people.csv").write_text("region,population\nSao Paulo,1000000\n")
    done = cli("check", tmp_path / "counts.csv", "--population", tmp_path / "people.csv")
    assert done.code == 0
    assert re.search(r"Côte d'Or +cases +2021-01-20 .* 40 +- ", done.out)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["check", "absent.csv"], "Cannot read absent.csv"),
        (["check", "absent.csv", "--column", "cases"], "ROLE=NAME"),
        (["rates", "--population", "5"], "built-in example"),
    ],
)
def test_bad_input_gets_one_message(cli, arguments, message):
    done = cli(*arguments)
    assert (done.code, done.out) == (2, "")
    assert message in done.err
