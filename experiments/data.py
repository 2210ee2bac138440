"""Where the experiments find real data."""

import os
import sys
from pathlib import Path


def data_file(name: str) -> Path:
    folder = os.environ.get("HYBRID_DATA_DIR")
    if not folder:
        sys.exit("Set HYBRID_DATA_DIR to the folder of real data; see docs/experiments.md.")
    if not (path := Path(folder, name)).exists():
        sys.exit(f"{path} is missing. docs/experiments.md says where to get it.")
    return path
