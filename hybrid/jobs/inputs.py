"""The copy of its data that a run keeps, and the hash that tells whether that has changed."""

import hashlib
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from hybrid.data.dataset import Dataset, aliases_of, restore, with_aliases
from hybrid.jobs.manifest import ALIASES, REVISIONS, SNAPSHOT, Input
from hybrid.jobs.revisions import with_history


def save_aliases(data: Dataset, folder: Path) -> None:
    """The regions' other names, which settings and reports use, and the table does not hold."""
    if any(names != (region,) for region, names in aliases_of(data).items()):
        (folder / ALIASES).write_text(json.dumps(aliases_of(data)), encoding="utf-8")


def load_input(folder: Path, about: Input) -> Dataset:
    """The data as the run in `folder` had it."""
    data = restore(pd.read_parquet(folder / SNAPSHOT), about.source, about.columns)
    data = replace(data.select(about.regions), notes=about.notes)
    if (folder / ALIASES).is_file():
        aliases = json.loads((folder / ALIASES).read_bytes())
        data = with_aliases(data, {region: tuple(names) for region, names in aliases.items()})
    if (folder / REVISIONS).is_file():
        data = with_history(data, pd.read_parquet(folder / REVISIONS))
    return data


def table_hash(table: pd.DataFrame) -> str:
    """A hash of a dataset's table that does not depend on any library's file format."""
    digest = hashlib.sha256(str(sorted(table.attrs.items())).encode())
    keys = [name for name in ("region", "group", "date", "as_of") if name in table]
    for name, column in sorted(table.sort_values(keys, kind="stable").items()):
        digest.update(f"\0{name}\0".encode())
        if name in ("region", "group"):
            digest.update("\0".join(column).encode())
        else:
            values = column.to_numpy("datetime64[D]") if name in keys else column.to_numpy()
            numbers = values.astype("<f8")
            digest.update(np.where(np.isnan(numbers), np.inf, numbers).tobytes())
    return digest.hexdigest()
