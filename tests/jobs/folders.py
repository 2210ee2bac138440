"""Setting up a job, and checking its folder of runs without the code that wrote it."""

import hashlib
import json


def write_job(folder, table=None, **settings):
    settings = {
        "source": "counts.csv",
        "models": ["baseline"],
        "horizons": 7,
        "report": False,
        "stale_after_days": False,
    } | settings
    if table is not None:
        table.to_csv(folder / "counts.csv", index=False)
    lines = [f"{name} = {json.dumps(value)}\n" for name, value in settings.items()]
    (folder / "job.toml").write_text("".join(lines))
    return folder / "job.toml"


def manifest_of(run):
    return json.loads((run / "manifest.json").read_text())


def whole_runs(folder):
    """Each run's manifest by name, having checked every run's files and `latest`."""
    runs = {run.name: manifest_of(run) for run in sorted(folder.glob("runs/2*"))}
    for name, manifest in runs.items():
        assert {"summary.csv", "input.parquet"} <= manifest["files"].keys()
        for file, digest in manifest["files"].items():
            assert (
                hashlib.sha256((folder / "runs" / name / file).read_bytes()).hexdigest() == digest
            )
    if runs:
        assert manifest_of(folder / "runs/latest") in runs.values()
    return runs


def latest(folder):
    return (folder / "runs/latest").resolve().name
