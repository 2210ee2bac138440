"""Install PyTorch's CPU build into this environment, if it can be had.

On Linux, PyPI's PyTorch brings gigabytes of CUDA libraries that a forecast never uses. This runs
before the package is installed, so it needs nothing but pip.
"""

import argparse
import platform
import re
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

PYTORCH_INDEX = "https://download.pytorch.org/whl/cpu"
# A firewall that drops packets must not hold up the install.
_IMPATIENT = ("--retries", "0", "--timeout", "10")


def pinned_version(constraints: Path) -> str:
    pins = dict(re.findall(r"(?m)^([\w-]+)==(\S+)", constraints.read_text(encoding="utf-8")))
    return pins["torch"]


def install_cpu_build(version: str, index: str) -> bool:
    """From pip's own sources, since a mirror may carry it, or else from `index`."""
    pip = [sys.executable, "-m", "pip", "install", "--no-deps", "--no-input", *_IMPATIENT]
    for source in ([], ["--index-url", index]):
        done = subprocess.run([*pip, *source, f"torch=={version}+cpu"], capture_output=True)
        if done.returncode == 0:
            return True
    return False


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("constraints", type=Path, help="The file that pins torch.")
    parser.add_argument("--index", default=PYTORCH_INDEX, help="Where to find the CPU build.")
    options = parser.parse_args(arguments)
    system = platform.system()
    if (system, platform.machine()) == ("Darwin", "x86_64"):
        sys.exit(
            "PyTorch has no current build for Intel Macs, so hybrid cannot be installed here. "
            "On Apple silicon, use a Python that was built for arm64."
        )
    if system != "Linux" or find_spec("torch"):  # Elsewhere, PyPI's build has no CUDA.
        return
    print("Looking for PyTorch's CPU build.", flush=True)
    if install_cpu_build(pinned_version(options.constraints), options.index):
        print("Installed PyTorch's CPU build.")
    else:
        print(
            f"The CPU build could not be had from pip's sources or from {options.index}. "
            "Taking the usual build, which works as well but may download about 3 GB more."
        )


if __name__ == "__main__":
    main()
