import os
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# Tests run side by side, one a core.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(variable, "1")

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=25,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data_dir():
    """The folder of real data; tests that ask for it skip without one."""
    folder = os.environ.get("HYBRID_DATA_DIR")
    if not folder:
        pytest.skip("HYBRID_DATA_DIR is not set")
    return Path(folder).resolve()


@dataclass
class Finished:
    code: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Run the `hybrid` command in this process: `cli("forecast", path, "--out", folder)`."""
    from hybrid.cli.main import main

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Finished(int(stop.value.code or 0), *capsys.readouterr())

    return run


@pytest.fixture
def few_replicas(monkeypatch):
    """For tests that do not look closely at intervals."""
    for module in ("growth", "identifiability"):
        monkeypatch.setattr(f"hybrid.analysis.{module}.REPLICAS", 39)
