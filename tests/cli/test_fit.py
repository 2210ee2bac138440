import json

import numpy as np
import pandas as pd
import pytest

from experiments import known_outbreaks as known
from tests.fits import few_replicas, simulated, table  # noqa: F401

pytestmark = pytest.mark.usefixtures("few_replicas")

NAME = "=<b>$x$"


@pytest.fixture
def counts(tmp_path):
    path = tmp_path / "counts.csv"
    simulated("SIDR", 20).assign(region=NAME).to_csv(path, index=False)
    return path


@pytest.mark.parametrize(
    ("arguments", "heading", "plots"),
    [
        (["growth"], "inflection (95%)", 2),
        (["compartments", "--model", "SIDR", "--fix", "gamma=1/10"], "evidence ratio", 9),
        (["underreporting"], "result is withheld", 1),
        (["phases", "--period", "2021-01-02:2021-01-20"], "standard errors", 2),
    ],
)
def test_prints_a_table_and_writes_a_report(cli, counts, tmp_path, arguments, heading, plots):
    done = cli("fit", *arguments, counts, "--out", tmp_path / "out")
    assert done.code == 0, done.err
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert heading in done.out and heading in page
    assert NAME in done.out and NAME not in page
    assert page.count("<img") == plots
    assert pd.read_csv(tmp_path / "out/summary.csv").location[0] == f"'{NAME}"


def test_json_is_strict_and_alone_even_if_a_region_fails(cli, tmp_path):
    growing = table(known.growth_curve("exponential", np.arange(60))).assign(region="Growing")
    path = tmp_path / "counts.csv"
    pd.concat([growing, table([7] * 60).assign(region="Flat")]).to_csv(path, index=False)
    done = cli("fit", "growth", path, "--json", "--no-report", "--jobs", 1, "--out", tmp_path)
    result = json.loads(done.out, parse_constant=pytest.fail)
    assert (done.code, result["format_version"]) == (3, 1)
    assert [(row["stage"], row["final_size"]) for row in result["summary"]] == [
        ("early growth", None)
    ]
    assert [failure["location"] for failure in result["failures"]] == ["Flat"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["growth", "--series", "death"], "Did you mean 'deaths'"),
        (["growth", "--wave", "2021-01-01"], "FROM:TO"),
        (["growth", "--wave", "2021-02-01:2021-01-01"], "earlier date first"),
        (["growth", "--wave", "2019-01-01:2019-06-01"], "Too few points"),
        (["compartments", "--model", "SIS"], "no compartment model"),
        (["compartments", "--fix", "kappa"], "NAME=VALUE"),
        (["compartments", "--fix", "delta=nan"], "Give 0 to"),
        (["compartments", "--model", "SIR", "--fix", "kappa=0.1"], "None of SIR has kappa"),
        (["underreporting", "--recovery-rate", "10"], "recovery rate"),
        (["phases", "--survey", "missing.csv"], "missing.csv"),
    ],
)
def test_bad_input_gets_one_message_and_writes_nothing(cli, counts, tmp_path, arguments, message):
    done = cli("fit", *arguments, counts, "--out", tmp_path / "out")
    assert (done.code, done.out) == (2, "")
    assert message in done.err
    assert not (tmp_path / "out").exists()
