import json

import numpy as np
import pandas as pd
import pytest

import hybrid
from experiments import known_outbreaks as known
from tests.fits import simulated, table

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


def test_files_of_an_earlier_fit_go_and_the_users_stay(cli, counts, tmp_path):
    out = tmp_path / "out"
    cli("fit", "growth", counts, "--out", out)
    (out / "survey.csv").write_text("mine")
    assert cli("fit", "phases", counts, "--no-report", "--out", out).code == 0
    names = {"summary", "fitted", "notes", "repairs", "fit", "survey"}
    assert {path.stem for path in out.iterdir()} == names


def test_the_survey_is_never_written_over(cli, counts, tmp_path):
    (survey := tmp_path / "survey.csv").write_text(text := "date,prevalence\n2021-01-11,0.1\n")
    done = cli("fit", "phases", counts, "--survey", survey, "--out", tmp_path)
    assert (done.code, survey.read_text()) == (2, text)


def test_a_region_goes_by_its_name_and_not_its_code(cli, tmp_path):
    rows = simulated("SIDR", 20).assign(region="48", location_name="Texas")
    rows.to_csv(path := tmp_path / "counts.csv", index=False)
    assert "Texas" in cli("fit", "phases", path, "--out", tmp_path).out
    assert "<h2>Texas</h2>" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert set(pd.read_csv(tmp_path / "summary.csv").location) == {48}
    assert hybrid.fit_phases(rows).plot("48").get_suptitle().startswith("Texas")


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
