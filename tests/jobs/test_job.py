import re
import tomllib
from pathlib import Path

import pytest

from hybrid.errors import HybridError
from hybrid.jobs.job import Job, load_job


def test_the_starter_is_a_job_even_with_every_line_switched_on(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cli("init", "jobs/daily.toml", 'data/"ç".csv').code == 0
    path = tmp_path / "jobs/daily.toml"
    assert load_job(path).source == [str(tmp_path / 'data/"ç".csv')]
    text = path.read_text(encoding="utf-8")
    everything = Job(**tomllib.loads(re.sub(r"^# (\w+ = )", r"\1", text, flags=re.M)))
    assert everything.finetune_every_days == 90
    assert cli("init", path).code == 2
    assert path.read_text(encoding="utf-8") == text


def test_paths_are_relative_to_the_job_file(tmp_path):
    (tmp_path / "job.toml").write_text(
        'source = ["a.csv", "https://example.org/b.csv"]\npopulation = "p.csv"\ncheckpoint = "w"'
    )
    job = load_job(tmp_path / "job.toml")
    assert job.source == [str(tmp_path / "a.csv"), "https://example.org/b.csv"]
    paths = [Path(job.population), job.checkpoint, job.out]
    assert paths == [tmp_path / "p.csv", tmp_path / "w", tmp_path / "runs"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('sorce = "a"', "no setting 'sorce'. Did you mean 'source'"),
        ('source = "a"\nhorizon = 7', "Did you mean 'horizons'"),
        ('source = "a"\nhorizons = [7, "a week"]', "horizons cannot be"),
        ("seed = 1", "source is missing"),
        ("source = a.csv", "not valid TOML.*line 1"),
        ("version = 2\nnew_setting = 1", "version 2.*Upgrade"),
    ],
)
def test_a_fault_is_named(tmp_path, text, message):
    (tmp_path / "job.toml").write_text(text)
    with pytest.raises(HybridError, match=message):
        load_job(tmp_path / "job.toml")
