"""Print pip constraints that hold each dependency at the oldest version that is declared."""

import argparse
import re
import tomllib
from collections.abc import Collection
from pathlib import Path

from tools.cpu_torch import pinned_version

ROOT = Path(__file__).parents[1]


def lower_bounds(project: Path) -> dict[str, str]:
    declared = tomllib.loads(project.read_text(encoding="utf-8"))["project"]
    requirements = [*declared["dependencies"], *declared["optional-dependencies"]["cluster"]]
    found = (re.match(r"([\w-]+)(?:\[\w+\])?>=([\d.]+)", one) for one in requirements)
    return {match[1]: _in_full(match[2]) for match in found if match}


def constraints(spared: Collection[str]) -> list[str]:
    bounds = lower_bounds(ROOT / "pyproject.toml")
    if unknown := set(spared) - bounds.keys():
        raise SystemExit(f"No lower bound is declared for {', '.join(sorted(unknown))}.")
    pins = {name: version for name, version in bounds.items() if name not in spared}
    pins.setdefault("torch", pinned_version(ROOT / "constraints.txt"))
    return [f"{name}=={version}" for name, version in pins.items()]


def _in_full(version: str) -> str:
    """2.4 as 2.4.0, which a local version such as +cpu can follow."""
    return version + ".0" * (2 - version.count("."))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("spared", nargs="*", help="Packages whose bound is not to be tried.")
    print("\n".join(constraints(parser.parse_args().spared)))
