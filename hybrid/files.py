"""Writes that either finish or leave nothing behind."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from hybrid.errors import HybridError, TransferError


@contextmanager
def staged_folder(folder: Path) -> Iterator[Path]:
    """Yield a scratch folder whose files move into `folder` only if the block succeeds."""
    if folder.exists() and not folder.is_dir():
        raise HybridError(f"{folder} is a file, but a folder is needed. Choose another path.")
    created = [path for path in (folder, *folder.parents) if not path.exists()]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        stage = Path(tempfile.mkdtemp(prefix=".partial-", dir=folder))
        try:
            yield stage
            _publish(stage, folder)
        finally:
            shutil.rmtree(stage, ignore_errors=True)
    except OSError as error:
        raise TransferError(
            f"Cannot write to {folder}: {error.strerror or error}. "
            "Check the free space and the permissions, or choose another folder."
        ) from error
    finally:
        for path in created:
            with suppress(OSError):  # Only a folder that stayed empty is removed.
                path.rmdir()


def write_atomically(path: Path, content: bytes) -> None:
    """Replace `path` so that a reader sees the old content or the new, never a part."""
    with staged_folder(path.parent) as stage:
        (stage / path.name).write_bytes(content)


def _publish(stage: Path, folder: Path) -> None:
    files = sorted(path for path in stage.rglob("*") if path.is_file())
    # A full disk may only show on flushing, so flush everything before replacing anything.
    for file in files:
        with file.open("rb+") as handle:
            os.fsync(handle.fileno())
    for file in files:
        destination = folder / file.relative_to(stage)
        destination.parent.mkdir(parents=True, exist_ok=True)
        file.replace(destination)
