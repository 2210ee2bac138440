"""A run's record of what went into it."""

import datetime
import json
from pathlib import Path

from pydantic import BaseModel

from hybrid.files import file_hash
from hybrid.jobs.job import RunSettings
from hybrid.options.settings import refuse_newer

MANIFEST_VERSION = 1
MANIFEST = "manifest.json"
SNAPSHOT = "input.parquet"
REVISIONS = "revisions.parquet"
ALIASES = "aliases.json"
CHECKPOINT = "checkpoint.safetensors"


class Input(BaseModel):
    source: str
    sha256: str
    """Of the counts as they were read, so that the file's layout and row order don't matter."""
    notes: tuple[str, ...]
    regions: list[str]
    """Those that were forecast, in order."""
    columns: tuple[tuple[str, str, str], ...] = ()


class Weights(BaseModel):
    sha256: str
    base_sha256: str
    """Of the weights before any fine-tuning."""
    base_is_shipped: bool
    tuned_to: datetime.date | None = None
    notes: tuple[str, ...] = ()


class Manifest(BaseModel):
    version: int = MANIFEST_VERSION
    package_version: str
    libraries: dict[str, str]
    created: datetime.datetime
    origin: datetime.date
    """The last day with data, in any region."""
    cut_at: datetime.date | None
    """The origin that was asked for, if later data was to be ignored."""
    published_by: datetime.date | None = None
    """The last release that was used then, where that came after the day asked for."""
    revision: int
    data: Input
    settings: RunSettings
    checkpoint: Weights | None
    failures: list[str]
    files: dict[str, str]
    """The SHA-256 of each other file in the folder."""

    @classmethod
    def load(cls, folder: Path) -> "Manifest":
        """Raises OSError or ValueError if it is missing or damaged."""
        content = json.loads((folder / MANIFEST).read_bytes())
        if isinstance(content, dict):
            refuse_newer(content.get("version"), MANIFEST_VERSION, folder / MANIFEST)
        return cls.model_validate(content)

    def save(self, folder: Path) -> None:
        (folder / MANIFEST).write_text(self.model_dump_json(indent=1) + "\n", encoding="utf-8")


def folder_hashes(folder: Path) -> dict[str, str]:
    paths = sorted(path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): file_hash(path) for path in paths}
