"""Writes that either finish or leave nothing behind."""

import hashlib
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from hybrid.errors import HybridError, TransferError

_SCRATCH = ".partial-"


@contextmanager
def staged_folder(folder: Path, obsolete: Iterable[str] = ()) -> Iterator[Path]:
    """Yield a scratch folder whose files move into `folder`, all or none, if the block succeeds.

    The files named `obsolete` are removed in the same step, unless the block writes them anew.
    """
    if folder.exists() and not folder.is_dir():
        raise HybridError(f"{folder} is a file, but a folder is needed. Choose another path.")
    created = [path for path in (folder, *folder.parents) if not path.exists()]
    # Not `mkdtemp`: on Windows, files made in its folder stay private to their owner when moved.
    scratch = folder / f"{_SCRATCH}{secrets.token_hex(6)}"
    try:
        (stage := scratch / "new").mkdir(parents=True)
        yield stage
        _publish(stage, folder, obsolete)
    except OSError as error:
        raise TransferError(
            f"Cannot write to {folder}: {error.strerror or error}. "
            "Check the free space and the permissions, or choose another folder."
        ) from error
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
        for path in created:
            with suppress(OSError):  # Only a folder that stayed empty is removed.
                path.rmdir()


def write_atomically(path: Path, content: bytes) -> None:
    """Replace `path` so that a reader sees the old content or the new, never a part."""
    with staged_folder(path.parent) as stage:
        (stage / path.name).write_bytes(content)


def refuse_overwriting(inputs: Iterable[object], folder: Path, names: Iterable[str]) -> None:
    """`names` are the files that will be written or removed. Only texts among `inputs` count."""
    outputs = {(folder / name).resolve() for name in names}
    for path in inputs:
        if isinstance(path, str) and Path(path).resolve() in outputs:
            raise HybridError(f"The output would replace the input {path}. Choose another --out.")


def clear_leftovers(folder: Path) -> None:
    """Remove what a killed write left. No other may be at work in `folder`."""
    for scratch in folder.glob(f"{_SCRATCH}*"):
        shutil.rmtree(scratch, ignore_errors=True)


def _publish(stage: Path, folder: Path, obsolete: Iterable[str]) -> None:
    files = sorted(path for path in stage.rglob("*") if path.is_file())
    # A full disk may only show on flushing, so flush everything before replacing anything.
    for file in files:
        with file.open("rb+") as handle:
            os.fsync(handle.fileno())
    changes: dict[Path, Path | None] = {folder / name: None for name in obsolete}
    changes |= {folder / file.relative_to(stage): file for file in files}
    with ExitStack() as undo:
        for number, (path, new) in enumerate(changes.items()):
            try:
                _change(path, new, stage.with_name(f"old-{number}"), undo)
            except OSError as error:
                raise TransferError(
                    f"Cannot replace {path}: {error.strerror or error}. Nothing in {folder} was "
                    "changed. Close the file if Excel or another program has it open, or choose "
                    "another folder."
                ) from error
        undo.pop_all()


def _change(path: Path, new: Path | None, backup: Path, undo: ExitStack) -> None:
    """Replace or remove `path`, and tell `undo` how to take that back."""
    if not path.is_file():
        if new is not None:
            for parent in reversed([parent for parent in path.parents if not parent.is_dir()]):
                parent.mkdir()
                undo.callback(parent.rmdir)
            new.replace(path)
            undo.callback(path.unlink)
        return
    if new is None:
        path.replace(backup)
    else:
        try:
            backup.hardlink_to(path)
        except OSError:  # Some drives have no hard links.
            shutil.copy2(path, backup)
        new.replace(path)
    undo.callback(backup.replace, path)


def file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
