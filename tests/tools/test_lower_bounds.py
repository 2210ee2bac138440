import pytest

from tools.cpu_torch import pinned_version
from tools.lower_bounds import ROOT, constraints, lower_bounds


def test_each_declared_bound_is_found(tmp_path):
    (project := tmp_path / "pyproject.toml").write_text(
        '[project]\ndependencies = ["any", "a-b>=4,<5", "c>=0.4.3"]\n'
        'optional-dependencies.cluster = ["d[more]>=2024.8"]'
    )
    assert lower_bounds(project) == {"a-b": "4.0.0", "c": "0.4.3", "d": "2024.8.0"}


def test_a_spared_torch_is_the_tested_one():
    assert f"torch=={pinned_version(ROOT / 'constraints.txt')}" in constraints(["torch"])
    assert f"torch=={lower_bounds(ROOT / 'pyproject.toml')['torch']}" in constraints([])
    with pytest.raises(SystemExit, match="troch"):
        constraints(["troch"])
