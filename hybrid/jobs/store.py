"""The folder of a job's runs. A run appears in it whole, by one rename, and never changes."""

import datetime
import os
import re
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout

from hybrid.errors import ExitCode, HybridError, TransferError
from hybrid.jobs.manifest import Manifest

_RUN_NAME = re.compile(r"(\d{4}-\d\d-\d\d)(?:_(\d+))?")


class BusyError(HybridError):
    exit_code = ExitCode.BUSY


@dataclass(frozen=True)
class StoredRun:
    folder: Path
    manifest: Manifest


class Store:
    def __init__(self, root: Path, log: Callable[[str], None]) -> None:
        self.root = root
        self.runs: list[StoredRun] = []
        """By origin, then by revision."""
        self._log = log
        self._stage = root / ".partial"

    @classmethod
    @contextmanager
    def locked(cls, root: Path, log: Callable[[str], None]) -> Iterator["Store"]:
        """Hold the store alone. The system frees the lock when its holder dies."""
        try:
            root.mkdir(parents=True, exist_ok=True)
            with FileLock(root / ".lock", timeout=0):
                store = cls(root, log)
                store._recover()
                yield store
        except Timeout as error:
            raise BusyError(
                f"Another run is at work in {root}, so this one did nothing. Try again later."
            ) from error
        except OSError as error:
            raise TransferError(
                f"Cannot write to {root}: {error.strerror or error}. Earlier runs are untouched. "
                "Check the free space and the permissions, then run again."
            ) from error

    @property
    def latest(self) -> StoredRun | None:
        return self.runs[-1] if self.runs else None

    def newest_of(self, origin: datetime.date) -> StoredRun | None:
        return next((run for run in reversed(self.runs) if run.manifest.origin == origin), None)

    def next_revision(self, origin: datetime.date) -> int:
        """Counted by names, so that a damaged run is not written over either."""
        names = (_RUN_NAME.fullmatch(path.name) for path in self.root.glob(f"{origin}*"))
        return 1 + max((int(name[2] or 1) for name in names if name), default=0)

    @contextmanager
    def staging(self) -> Iterator[Path]:
        """An empty folder, which is discarded unless the block calls `publish`."""
        self._stage.mkdir()
        try:
            yield self._stage
        finally:
            shutil.rmtree(self._stage, ignore_errors=True)

    def publish(self, manifest: Manifest) -> StoredRun:
        manifest.save(self._stage)
        for path in (*self._stage.rglob("*"), self._stage):
            _flush(path)
        suffix = f"_{manifest.revision}" if manifest.revision > 1 else ""
        run = StoredRun(self._stage.rename(self.root / f"{manifest.origin}{suffix}"), manifest)
        _flush(self.root)
        self._add(run)
        self._point_at_latest()
        return run

    def _recover(self) -> None:
        """Find the runs, and finish or clear away what a killed one left."""
        shutil.rmtree(self._stage, ignore_errors=True)
        for folder in sorted(self.root.iterdir()):
            if _RUN_NAME.fullmatch(folder.name):
                try:
                    self._add(StoredRun(folder, Manifest.load(folder)))
                except (OSError, ValueError):
                    self._log(f"Ignoring {folder}, whose manifest is missing or damaged.")
        self._point_at_latest()

    def _add(self, run: StoredRun) -> None:
        self.runs.append(run)
        self.runs.sort(key=lambda run: (run.manifest.origin, run.manifest.revision))

    def _point_at_latest(self) -> None:
        link, new = self.root / "latest", self.root / ".latest"
        new.unlink(missing_ok=True)
        if link.is_dir() and not link.is_symlink():
            raise HybridError(
                f"{link} should be a link, and is a folder, perhaps from a copy. Remove it."
            )
        if self.latest is None:
            return
        name = self.latest.folder.name
        if link.is_symlink() and link.readlink() == Path(name):
            return
        try:
            new.symlink_to(name, target_is_directory=True)
        except OSError:
            new.write_text(name, encoding="utf-8")
            self._log(f"Links cannot be made here, so {link} is a file that holds the name {name}.")
        try:
            new.replace(link)
        except PermissionError:  # Windows renames nothing over a link to a folder.
            link.unlink()
            new.replace(link)
        _flush(self.root)


def _flush(path: Path) -> None:
    """A full disk or a power cut may otherwise show only after the run was declared whole."""
    if path.is_dir() and os.name == "nt":  # Windows cannot open a folder.
        return
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
